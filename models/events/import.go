package events

// The kinds of an import. ImportStep and ImportRenumber are jobs; the others name entries of the audit log.
const (
	ImportStep        Kind = "import.step"
	ImportRenumber    Kind = "import.renumber"
	ImportStarted     Kind = "import.started"
	ImportCancelled   Kind = "import.cancelled"
	ImportLoginMapped Kind = "import.login_mapped"
)
