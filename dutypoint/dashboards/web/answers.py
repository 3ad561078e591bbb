"""The API's answers are msgspec structs. FastAPI describes and encodes only pydantic models by itself."""

from typing import Any

import msgspec
from fastapi.responses import Response

_CAUSE = {"type": "object", "properties": {"detail": {"type": "string"}}}


class Answers:
    """The structs that some routes answer with, and their JSON schemas by name."""

    def __init__(self, *structs: type) -> None:
        references, self.schemas = msgspec.json.schema_components(
            structs, ref_template="#/components/schemas/{name}"
        )
        self._references = dict(zip(structs, references, strict=True))

    def responses(self, struct: type) -> dict[int | str, dict[str, Any]]:
        """For a route's OpenAPI description."""
        return {
            200: {"content": {"application/json": {"schema": self._references[struct]}}},
            "4XX": {"description": "Why it was refused", "content": {"application/json": {"schema": _CAUSE}}},
        }

    @staticmethod
    def json(answer: object) -> Response:
        return Response(msgspec.json.encode(answer), media_type="application/json")
