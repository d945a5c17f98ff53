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

// ErrUnknownObjects reports a push that was stopped before git saw it. Its pack is corrupt, or it
// needs an object that it did not bring and that no ref reaches, whether or not the repository has that object.
var ErrUnknownObjects = errors.New("the push needs objects that it did not bring")

// PushScreen is the input of a push by someone who may use only what a ref reaches. Git itself accepts any
// object on disk as a tip, a parent, a file or the base of a delta, and the push would then make it reachable.
//
// The first Read takes in the whole request and checks it. If it fails, git is told that there is nothing to push.
type PushScreen struct {
	replay func() io.Reader

	mu      sync.Mutex
	scratch *scratchPack
	refusal error
	closed  bool
}

// ScreenPush wraps a push's input. A pack of more than maxPackBytes is left for git to refuse. Close must follow.
func (r *Repo) ScreenPush(ctx context.Context, in io.Reader, maxPackBytes int) *PushScreen {
	s := &PushScreen{}
	s.replay = sync.OnceValue(func() io.Reader {
		request, scratch, err := r.screen(ctx, in, maxPackBytes)
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.scratch, s.refusal = scratch, err; s.closed {
			scratch.close()
		}
		if err != nil {
			return strings.NewReader(Packets())
		}
		return request
	})
	return s
}

func (s *PushScreen) Read(p []byte) (int, error) { return s.replay().Read(p) }

// Close frees the copy of the pack, and returns why the push was stopped, if it was.
func (s *PushScreen) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.scratch.close()
	return s.refusal
}

// screen returns the request for git to read, which holds nothing that was not checked.
func (r *Repo) screen(ctx context.Context, in io.Reader, maxPackBytes int) (request io.Reader, scratch *scratchPack, err error) {
	var commands bytes.Buffer
	tips, err := readPushedTips(io.TeeReader(io.LimitReader(in, maxScreenedCommands), &commands))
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

// maxScreenedCommands has room for the options of a pull request, and for thousands of refs.
const maxScreenedCommands = 4 << 20

// readPushedTips reads a push's commands and options, and returns the ids that it would give to refs.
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
