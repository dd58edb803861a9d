"""The steps of `make_problem`: from a campaign, in thousandths, to each of the problem's records, in solver units."""
