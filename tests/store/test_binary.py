import numpy as np

from dutypoint.store.server import binary


def test_the_server_reads_what_we_write_and_we_read_what_it_writes(db, monkeypatch):
    monkeypatch.setattr(binary, "ROWS_AT_ONCE", 2)
    columns = {
        "n": np.array([1, -2, 3], "i4"),
        "t": np.array(["1999-12-31T23:59:59.000001", "NaT", "2025-06-01"], binary.TIME),
        "x": np.array([np.nan, 0.1, -1e300]),
        "y": np.full(3, np.nan, "f4"),
    }
    with db.transaction() as conn:
        conn.execute("CREATE TABLE probe (n integer, t timestamptz, x float8, y real)")
        binary.copy_in(conn, "COPY probe ({columns}) FROM STDIN (FORMAT binary)", columns)
        assert [text for (text,) in conn.execute("SELECT probe::text FROM probe")] == [
            '(1,"1999-12-31 23:59:59.000001+00",,)',
            "(-2,,0.1,)",
            '(3,"2025-06-01 00:00:00+00",-1e+300,)',
        ]
        query = "SELECT n, coalesce(t, '-infinity'), coalesce(x, 'NaN'), coalesce(y, 'NaN') FROM probe"
        types = {name: values.dtype for name, values in columns.items()}
        read = binary.copy_out(conn, f"COPY ({query}) TO STDOUT (FORMAT binary)", {}, types)
    np.testing.assert_equal(read, columns)
