"""The public view as Atom and iCalendar."""
