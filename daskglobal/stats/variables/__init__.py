"""From users' labelled variables to the arrays that `stats` takes, and `global_test` for one response."""
