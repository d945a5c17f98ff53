package services

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A child is PostgreSQL or Redis, as a child process that Forge keeps running.
type child struct {
	name    string
	command func() *exec.Cmd
	ready   func(ctx context.Context, pid int) bool
	log     *slog.Logger
}

// supervise starts c, waits until it is ready, and restarts it whenever it ends before Stop.
func (s *Services) supervise(ctx context.Context, c child) error {
	running, err := c.start(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for running != nil {
			select {
			case <-ctx.Done():
				running.stop()
				return
			case <-running.ended:
				c.log.Error(c.name+" ended; restarting it", "error", running.failure())
				running = c.restart(ctx)
			}
		}
	}()
	s.onStop(func() {
		cancel()
		<-stopped
	})
	return nil
}

func (c child) start(ctx context.Context) (*process, error) {
	running, err := spawn(c.command(), c.log.With("service", c.name))
	if err != nil {
		return nil, fmt.Errorf("cannot start %s: %w", c.name, err)
	}
	// There is no deadline, since recovery from a crash takes as long as it takes.
	err = poll(ctx, func() (bool, error) {
		select {
		case <-running.ended:
			return false, fmt.Errorf("%s did not start: %w", c.name, running.failure())
		default:
			return c.ready(ctx, running.cmd.Process.Pid), nil
		}
	})
	if err != nil {
		running.stop()
		return nil, err
	}
	return running, nil
}

// restart keeps trying, and returns nil only when ctx ends.
func (c child) restart(ctx context.Context) *process {
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, 10*time.Second) {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
		running, err := c.start(ctx)
		if err == nil {
			c.log.Info(c.name + " is back")
			return running
		}
		if ctx.Err() == nil {
			c.log.Error("cannot restart "+c.name, "error", err)
		}
	}
}

// A process is one run of a child program. A watchdog stops it if Forge dies.
type process struct {
	cmd    *exec.Cmd
	output *output
	ended  chan struct{}
	err    error // set before ended is closed
}

func spawn(cmd *exec.Cmd, log *slog.Logger) (*process, error) {
	p := &process{cmd: cmd, output: &output{log: log}, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p.output, p.output
	cmd.WaitDelay = 5 * time.Second
	// The child must not inherit Forge's secrets or the operator's PG* variables. Without LC_ALL, PostgreSQL does not start on macOS.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "LC_ALL=C"}
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	// In its own process group, the child does not receive Ctrl-C, and keeps serving while pushes finish.
	cmd.SysProcAttr.Setpgid = true
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	dismiss, err := AfterExit(`kill -INT "$1"`, strconv.Itoa(cmd.Process.Pid))
	if err != nil {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		return nil, err
	}
	go func() {
		defer close(p.ended)
		p.err = cmd.Wait()
		dismiss()
	}()
	return p, nil
}

// stop sends SIGINT, on which Redis exits and PostgreSQL disconnects its clients and writes a checkpoint.
func (p *process) stop() {
	_ = p.cmd.Process.Signal(syscall.SIGINT)
	select {
	case <-p.ended:
	case <-time.After(time.Minute):
		_ = p.cmd.Process.Kill()
		<-p.ended
	}
}

// failure describes a process that has ended.
func (p *process) failure() error {
	return fmt.Errorf("%s\n%s", p.cmd.ProcessState, p.output.lastLines())
}

func run(ctx context.Context, cmd *exec.Cmd, log *slog.Logger) error {
	p, err := spawn(cmd, log)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		p.stop()
		return context.Cause(ctx)
	case <-p.ended:
		if p.err != nil {
			return p.failure()
		}
		return nil
	}
}

const maxLastLines = 10

// output logs what a child prints, and keeps the last lines to explain a failure.
type output struct {
	log     *slog.Logger
	partial []byte
	last    []string
}

func (o *output) Write(p []byte) (int, error) {
	o.partial = append(o.partial, p...)
	for {
		line, rest, found := bytes.Cut(o.partial, []byte("\n"))
		if !found {
			return len(p), nil
		}
		o.partial = rest
		o.add(string(line))
	}
}

func (o *output) add(line string) {
	// Log PostgreSQL's crashes as errors. It recovers by restarting its own processes, so supervise never sees them.
	if strings.HasPrefix(line, "PANIC:") || strings.Contains(line, "was terminated by signal") {
		o.log.Error(line)
	} else {
		o.log.Debug(line)
	}
	o.last = append(o.last[max(0, len(o.last)-maxLastLines+1):], line)
}

// lastLines must be called only after the child has ended.
func (o *output) lastLines() string {
	return strings.TrimSpace(strings.Join(o.last, "\n") + "\n" + string(o.partial))
}
