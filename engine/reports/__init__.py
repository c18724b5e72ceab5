"""Settlement statements, monitoring reports and publication, as plain tables.

`catalogue.REPORTS` lists them, and `catalogue.build_report(name, Period(market, span))` makes one.
"""
