package git

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
)

// ErrSHA256 reports a remote or a pusher whose repository names its objects by SHA-256.
var ErrSHA256 = errors.New("the repository uses SHA-256")

// sha256Digits is the length of an id in such a repository.
const sha256Digits = 64

// inviteSHA256 rewrites the line that an empty repository answers a push with, so that git starts a push of a SHA-256
// repository, which Forge can then refuse with the reason. Otherwise git gives up without sending anything.
// Any other packet is returned as it is.
func inviteSHA256(packet []byte) []byte {
	capabilities, isEmpty := bytes.CutPrefix(packet, []byte(NoID+" capabilities^{}\x00"))
	if !isEmpty {
		return packet
	}
	// Git 2.39 cannot read "capabilities^{}" in another format than its own. So the line names
	// an object that nobody has, in the way that a repository with alternates names one.
	start := strings.Repeat("f", len(NoID)) + " .have\x00"
	// The protocol allows several formats, but go-git fails on a second one. So a tab joins it to a capability
	// that nobody knows: git splits capabilities at any white space, and go-git only at a space.
	const one, both = " object-format=sha1", " object-format=sha1 also\tobject-format=sha256"
	return []byte(start + strings.Replace(string(capabilities), one, both, 1))
}

// relayAdvertisement passes on the list of refs that opens a push.
func relayAdvertisement(client io.Writer, git io.Reader) error {
	var start bytes.Buffer
	first := pktline.NewScanner(git)
	if first.Scan() {
		if err := pktline.NewEncoder(&start).Encode(inviteSHA256(first.Bytes())); err != nil {
			return err
		}
	}
	return errors.Join(first.Err(), copyAll(client, io.MultiReader(&start, git)))
}
