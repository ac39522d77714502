"""Tables of lines and buses, and the checks that any grid must pass."""
