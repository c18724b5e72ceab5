"""The figures that several screens share."""
