"""Travel times, from a table or a router."""
