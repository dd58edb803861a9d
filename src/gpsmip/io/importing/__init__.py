"""From the files that surveyors have to a survey."""
