package events

import "forge/models/platform/outbox"

// The kinds of an import. ImportStep and ImportRenumber are jobs; the others name entries of the audit log.
const (
	ImportStep        outbox.Kind = "import.step"
	ImportRenumber    outbox.Kind = "import.renumber"
	ImportStarted     outbox.Kind = "import.started"
	ImportCancelled   outbox.Kind = "import.cancelled"
	ImportLoginMapped outbox.Kind = "import.login_mapped"
)
