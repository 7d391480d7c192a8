"""Settings of strength and suspension studies."""

from typing import Any

Study = dict[str, Any]
