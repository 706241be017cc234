"""The tables that go with the records: the stock sheet, the lots, and an own forecast."""
