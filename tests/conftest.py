from hypothesis import settings

# Every property test draws the same examples on each run, and none is timed.
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")
