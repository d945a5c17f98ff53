package events

// The kinds of an import. Only ImportStep is ever recorded as an event; the others name entries of the audit log.
const (
	ImportStep        Kind = "import.step"
	ImportStarted     Kind = "import.started"
	ImportCancelled   Kind = "import.cancelled"
	ImportLoginMapped Kind = "import.login_mapped"
)
