"""Choose the sessions together with their order and days."""
