-- A fragment: the spans as the table `span`, for a FROM clause.

-- name: rows
unnest(%(drives)s::integer[], %(firsts)s::timestamptz[], %(lasts)s::timestamptz[])
WITH ORDINALITY AS span (drive, first, last, place)
