"""The parts of the plain-table reader: rows, header, values, and what each kind needs."""
