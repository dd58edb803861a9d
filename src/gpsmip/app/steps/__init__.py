"""The app's pages, in the order of the work: stations, sessions, plan and field. Each has a template of its name."""
