"""Why a survey has no plan."""
