"""The JSON Schema of the survey file, for editors and validators."""

from typing import Any

from gpsmip.model import limits
from gpsmip.model.survey import Survey


def survey_schema() -> dict[str, Any]:
    """It checks shapes and ranges. Whether names refer to what exists is checked only on reading."""
    schema = Survey.model_json_schema()

    # A file may have these two, which the record itself does not show.
    properties = schema["properties"]
    receiver_count = {"type": "integer", "minimum": 1, "maximum": limits.RECEIVERS}
    properties["receivers"]["anyOf"].insert(0, receiver_count)
    properties["$schema"] = {"type": "string"}

    schema["title"] = "gpsmip survey"
    schema["description"] = "A static GNSS survey campaign, format 1."
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
