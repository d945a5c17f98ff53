package git

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// ErrDumbRemote reports a remote that serves only the dumb HTTP protocol. Git does not run fsck on objects fetched that way.
var ErrDumbRemote = errors.New("the remote speaks only git's dumb HTTP protocol")

// requireChecked fails if a fetch stored objects without running fsck on them. Git has no setting to refuse the
// dumb protocol, so this looks for "index-pack --strict" in the fetch's trace.
func requireChecked(quarantine, traceFile string) error {
	stored, err := fs.Glob(os.DirFS(quarantine), "*/*")
	if err != nil || len(stored) == 0 {
		return err
	}
	trace, err := os.Open(traceFile)
	if err != nil {
		return err
	}
	defer func() { _ = trace.Close() }()
	isStrict := func(word string) bool { return strings.HasPrefix(word, "--strict") }
	for events := json.NewDecoder(trace); ; {
		var event struct{ Argv []string }
		switch err := events.Decode(&event); {
		case errors.Is(err, io.EOF):
			return ErrDumbRemote
		case errors.Is(err, io.ErrUnexpectedEOF):
			return ErrFetchTooLarge // the file size limit was too small even for the trace
		case err != nil:
			return err
		}
		if slices.Contains(event.Argv, "index-pack") && slices.ContainsFunc(event.Argv, isStrict) {
			return nil
		}
	}
}
