"""Travel times, from a table or a router.

`table` reads a `square` or a `leg_list`, `routing_replies` reads a saved reply, and `osrm` asks a server. Each gives
`ImportedTimes`, which `completion` turns into the survey's `travel`.
"""
