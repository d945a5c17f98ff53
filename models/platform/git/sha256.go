package git

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
)

// ErrSHA256 reports that a remote or a pushing client uses SHA-256 object ids, which Forge does not support.
var ErrSHA256 = errors.New("the repository uses SHA-256")

const sha256Digits = 64

// advertiseSHA256 rewrites an empty repository's advertisement to also offer SHA-256. A SHA-256 client then starts its push, and Forge
// can reject it with an explanation; otherwise git would give up without sending anything. Other packets are returned unchanged.
func advertiseSHA256(packet []byte) []byte {
	capabilities, isEmpty := bytes.CutPrefix(packet, []byte(NoID+" capabilities^{}\x00"))
	if !isEmpty {
		return packet
	}
	// Git 2.39 cannot parse "capabilities^{}" in an object format other than its own. So advertise a nonexistent
	// object as ".have" instead, as a repository with alternates would.
	start := strings.Repeat("f", len(NoID)) + " .have\x00"
	// The protocol allows several object formats, but go-git fails on a second one. So join the second format with a tab to a
	// made-up capability: git splits capabilities at any white space, and go-git only at a space.
	const one, both = " object-format=sha1", " object-format=sha1 also\tobject-format=sha256"
	return []byte(start + strings.Replace(string(capabilities), one, both, 1))
}

// relayAdvertisement forwards the ref advertisement of a push, applying advertiseSHA256 to its first packet.
func relayAdvertisement(client io.Writer, git io.Reader) error {
	var start bytes.Buffer
	first := pktline.NewScanner(git)
	if first.Scan() {
		if err := pktline.NewEncoder(&start).Encode(advertiseSHA256(first.Bytes())); err != nil {
			return err
		}
	}
	return errors.Join(first.Err(), copyAll(client, io.MultiReader(&start, git)))
}
