"""The EPSG codes of the coordinate systems that files use without naming them."""

WGS_84_DEGREES = "EPSG:4326"
WGS_84_GEOCENTRIC = "EPSG:4978"
UTM_ZONES = range(1, 61)


def wgs_84_utm(zone: int, *, is_southern: bool) -> str:
    first_code = 32700 if is_southern else 32600
    return f"EPSG:{first_code + zone}"
