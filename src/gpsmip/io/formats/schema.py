"""The JSON Schema of the survey file, for editors and validators."""

from typing import Any

from gpsmip.model import limits
from gpsmip.model.survey import Survey


def survey_schema() -> dict[str, Any]:
    """It checks shapes and ranges. Whether names refer to what exists is checked only on reading."""
    schema = Survey.model_json_schema()
    schema["properties"]["receivers"]["anyOf"].insert(0, {"type": "integer", "minimum": 1, "maximum": limits.RECEIVERS})
    schema["properties"]["$schema"] = {"type": "string"}
    about = {"title": "gpsmip survey", "description": "A static GNSS survey campaign, format 1."}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema | about
