"""How rates markets count time: tenors, indices, calendars, day counts and schedules."""
