package git

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
)

// ErrUnknownObjects reports a push that was rejected before git saw it. Either the pack is corrupt, or the push needs an
// object that was neither sent nor reachable from a visible ref. The error does not reveal whether the repository has that object.
var ErrUnknownObjects = errors.New("the push needs objects that it did not bring")

// PushValidator wraps the input of a push by a user who may use only objects reachable from visible refs. Git itself accepts
// any object on disk as a tip, parent, file or delta base, so a push could otherwise make a hidden object reachable.
//
// The first Read consumes and validates the whole request. If validation fails, git receives an empty push.
type PushValidator struct {
	replay func() io.Reader

	mu      sync.Mutex
	scratch *scratchPack
	refusal error
	closed  bool
}

// ValidatePush wraps a push's input. A pack larger than maxPackBytes is passed on for git to reject. The caller must call Close.
func (r *Repo) ValidatePush(ctx context.Context, in io.Reader, maxPackBytes int) *PushValidator {
	s := &PushValidator{}
	s.replay = sync.OnceValue(func() io.Reader {
		request, scratch, err := r.validatePush(ctx, in, maxPackBytes)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.scratch, s.refusal = scratch, err
		if s.closed {
			scratch.close()
		}
		if err != nil {
			return strings.NewReader(Packets())
		}
		return request
	})
	return s
}

func (s *PushValidator) Read(p []byte) (int, error) { return s.replay().Read(p) }

// Close deletes the temporary copy of the pack, and returns the reason why the push was rejected, if it was.
func (s *PushValidator) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.scratch.close()
	return s.refusal
}

// validatePush reads and validates a push, and returns a copy of it for git. The copy contains only the bytes that were read here.
func (r *Repo) validatePush(ctx context.Context, in io.Reader, maxPackBytes int) (request io.Reader, scratch *scratchPack, err error) {
	var commands bytes.Buffer
	tips, err := readPushedTips(io.TeeReader(io.LimitReader(in, maxPushCommandBytes), &commands))
	if commands.Len() == 0 || err == nil && len(tips) == 0 {
		return &commands, nil, nil
	}
	if err != nil {
		return nil, nil, ErrUnknownObjects
	}
	if scratch, err = r.newScratchPack(); err != nil {
		return nil, nil, err
	}
	err = scratch.take(ctx, in, maxPackBytes)
	if err == nil {
		err = scratch.checkComplete(ctx, tips)
	}
	if errors.Is(err, errPackTooLarge) {
		err = nil
	}
	return io.MultiReader(&commands, scratch.received()), scratch, err
}

// maxPushCommandBytes is large enough for the push options of a pull request, and for thousands of refs.
const maxPushCommandBytes = 4 << 20

// readPushedTips reads a push's commands and options, and returns the new values of its refs.
func readPushedTips(in io.Reader) (tips []ID, err error) {
	packets, err := ReadPackets(in)
	if err != nil {
		return nil, err
	}
	hasOptions := false
	for _, packet := range packets {
		if strings.HasPrefix(packet, "shallow ") {
			continue
		}
		command, capabilities, _ := strings.Cut(packet, "\x00")
		updates, err := ParseUpdates([]byte(command))
		if err != nil {
			return nil, err
		}
		for _, update := range updates {
			if update.New != NoID {
				tips = append(tips, update.New)
			}
		}
		hasOptions = hasOptions || slices.Contains(strings.Fields(capabilities), "push-options")
	}
	if hasOptions {
		_, err = ReadPackets(in)
	}
	return tips, err
}
