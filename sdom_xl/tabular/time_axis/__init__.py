"""The time of each row of an hourly sheet or file.

`labels` reads one column as times, `columns` finds a sheet's time columns and combines them, `axis` checks
their order and groups the rows into hours, and `alignment` compares the sheets of a study.
"""
