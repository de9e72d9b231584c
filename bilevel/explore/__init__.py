"""`bilevel explore`: a local page that operates the plant again whenever a slider moves."""
