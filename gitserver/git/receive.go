package git

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
	"golang.org/x/sys/unix"
)

// PullPrefix holds the refs that Forge itself keeps. Pushes neither see nor move them.
const PullPrefix = "refs/pull/"

// ProposalPrefix is where a push opens a pull request. No ref is ever stored under it.
const ProposalPrefix = "refs/for/"

// Fault is why git took none of a pack.
type Fault int

// The faults.
const (
	BadObject Fault = iota
	PackTooLarge
	DiskFull
)

// Receiving is how a push is taken in.
type Receiving struct {
	Socket       *os.File // descriptor 3 of the hooks
	MaxPackBytes int
	Explain      func(Fault) string // a line for the pusher, after git's own terse ones
}

func hookNames() []string { return []string{"pre-receive", "proc-receive", "post-receive"} }

// InstallHooks makes script the pre-receive, proc-receive and post-receive hook of every repository.
func (s *Store) InstallHooks(script string) error {
	if err := os.MkdirAll(s.hooksDir(), 0o700); err != nil {
		return err
	}
	for _, name := range hookNames() {
		path := filepath.Join(s.hooksDir(), name)
		if installed, _ := os.ReadFile(path); string(installed) == script && unix.Access(path, unix.X_OK) == nil {
			continue
		}
		if err := s.replaceFile(path, script, 0o700); err != nil {
			return err
		}
	}
	return s.checkHooks()
}

// checkHooks exists because git skips a hook that it cannot run, and would accept the push unrecorded.
func (s *Store) checkHooks() error {
	for _, name := range hookNames() {
		if err := unix.Access(filepath.Join(s.hooksDir(), name), unix.X_OK); err != nil {
			return fmt.Errorf("cannot run the %s hook in %s (is the file system mounted noexec?): %w", name, s.hooksDir(), err)
		}
	}
	return nil
}

// Blank returns a repository that stays empty. It answers for one that a push is about to create.
func (s *Store) Blank(ctx context.Context) (*Repo, error) {
	blank := &Repo{store: s, dir: filepath.Join(s.dir, "blank.git")}
	if _, err := os.Stat(blank.dir); err == nil {
		return blank, nil
	}
	if err := blank.Init(ctx, "main"); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return blank, nil
}

// AdvertisePush tells a client what the repository has, ahead of a push over HTTP.
func (r *Repo) AdvertisePush(ctx context.Context, exchange Exchange) error {
	exchange.Mode = Advertise
	return r.receivePack().converse(ctx, exchange, copyAll)
}

// ReceivePack serves a push.
func (w *Write) ReceivePack(ctx context.Context, exchange Exchange, receiving Receiving) error {
	if err := w.repo.store.checkHooks(); err != nil {
		return err
	}
	exchange.In = io.LimitReader(exchange.In, int64(receiving.MaxPackBytes)+maxNegotiation)
	cmd := w.repo.receivePack().patient().
		set("core.hooksPath", w.repo.store.hooksDir()).
		set("receive.maxInputSize", strconv.Itoa(receiving.MaxPackBytes)).
		set("receive.denyDeleteCurrent", "ignore"). // the hook knows the default branch
		set("receive.procReceiveRefs", ProposalPrefix).
		set("receive.autogc", "false").
		set("receive.fsckObjects", "true")
	for _, oddity := range harmlessOddities() {
		cmd.set("receive.fsck."+oddity, "ignore")
	}
	relay := func(client io.Writer, git io.Reader) error { return receiving.relay(w.repo.store, client, git) }
	err := cmd.converse(ctx, exchange, relay, receiving.Socket, w.mark.file)
	w.failed = w.failed || err != nil
	return err
}

func (r *Repo) receivePack() *command {
	return r.command("receive-pack").amongDeletions().set("receive.advertisePushOptions", "true").set("receive.hideRefs", PullPrefix)
}

// harmlessOddities lists the findings of git fsck that old tools put into real histories, and that no client trips over.
func harmlessOddities() []literal {
	return []literal{
		"zeroPaddedFilemode", "badFilemode", "badTimezone", "badDate", "badDateOverflow", "zeroPaddedDate",
		"badName", "badEmail", "missingEmail", "missingNameBeforeEmail", "missingSpaceBeforeDate", "missingSpaceBeforeEmail",
		"missingTaggerEntry", "badTagName", "nulInCommit",
	}
}

// relay passes git's packets on, and explains a failed unpacking or a full disk just before the report of it.
func (r Receiving) relay(store *Store, client io.Writer, git io.Reader) error {
	const reportBand, messageBand = 1, 2
	in, out := bufio.NewReader(git), bufio.NewWriter(client)
	packets, encoder, fault := pktline.NewScanner(in), pktline.NewEncoder(out), BadObject
	for packets.Scan() {
		switch packet := packets.Bytes(); {
		case len(packet) < len("\x010000unpack "):
		case packet[0] == messageBand && bytes.Contains(packet, []byte("pack exceeds maximum allowed size")):
			fault = PackTooLarge
		case packet[0] == messageBand && store.outOfRoom(packet):
			fault = DiskFull
		case packet[0] == reportBand && bytes.HasPrefix(packet[5:], []byte("unpack ")) && !bytes.HasPrefix(packet[5:], []byte("unpack ok")):
			if bytes.Contains(packet, []byte("unable to create temporary object directory")) {
				fault = DiskFull
			}
			// A failed write shows again at the flush.
			_ = encoder.Encodef("%c%s\n", messageBand, r.Explain(fault))
		case packet[0] != reportBand:
		case fault == DiskFull && bytes.Contains(packet, []byte("ng refs/")), bytes.Contains(packet, []byte("unable to migrate objects")):
			_ = encoder.Encodef("%c%s\n", messageBand, r.Explain(DiskFull))
		}
		if err := encoder.Encode(packets.Bytes()); err != nil {
			return err
		}
		if in.Buffered() == 0 {
			if err := out.Flush(); err != nil {
				return err
			}
		}
	}
	return errors.Join(packets.Err(), out.Flush())
}
