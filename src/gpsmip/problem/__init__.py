"""The survey in whole numbers: travel, the clock, the calendar, and where each day starts and ends."""
