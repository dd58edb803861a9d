"""From a survey to a graph in whole numbers, and from an order of sessions back to a plan."""
