package events

import "forge/models/platform/outbox"

// ImportStep and ImportRenumber are jobs. The other kinds appear only in the audit log.
const (
	ImportStep        outbox.Kind = "import.step"
	ImportRenumber    outbox.Kind = "import.renumber"
	ImportStarted     outbox.Kind = "import.started"
	ImportCancelled   outbox.Kind = "import.cancelled"
	ImportLoginMapped outbox.Kind = "import.login_mapped"
)
