"""Tables made from a result: what each test selects, and how cohorts compare."""
