"""The pictures of a report: maps, timelines and charts."""
