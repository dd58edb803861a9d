"""Methods that find plans and prove nothing: none of them reports a bound."""
