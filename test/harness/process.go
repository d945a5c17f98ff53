package harness

import (
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"forge/cmd/forge/services"
)

// A process is one run of forge serve.
type process struct {
	cmd   *exec.Cmd
	ended chan struct{}
}

// Start starts the server, on the ports that it had before if it has run, and waits until it serves.
func (s *Server) Start() {
	s.t.Helper()
	log, err := os.OpenFile(s.logFile(), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	check(s.t, err)
	defer log.Close()
	earlier := len(s.Log())
	p := &process{cmd: s.Command("serve"), ended: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	check(s.t, p.cmd.Start())
	dismiss, err := services.AfterExit(`kill -KILL "$1"`, strconv.Itoa(p.cmd.Process.Pid))
	check(s.t, err)
	go func() {
		defer close(p.ended)
		_ = p.cmd.Wait()
		dismiss()
	}()
	s.process = p
	Eventually(s.t, "the server serves", func() bool {
		select {
		case <-p.ended:
			s.process = nil
			s.t.Fatalf("forge serve did not start: %s", p.cmd.ProcessState)
		default:
		}
		return s.learnAddresses(s.Log()[earlier:])
	})
}

func (s *Server) learnAddresses(log string) bool {
	for line := range strings.Lines(log) {
		var entry struct{ Msg, HTTP, SSH string }
		if json.Unmarshal([]byte(line), &entry) != nil || entry.Msg != "serving" {
			continue
		}
		s.httpAddr = cmp.Or(entry.HTTP, s.httpAddr)
		url, sshAddr := "http://"+s.httpAddr, cmp.Or(entry.SSH, s.SSHAddr)
		if s.CertFile != "" {
			url = "https://" + s.httpAddr
		}
		if url != s.URL || sshAddr != s.SSHAddr { // clients go on reading them during a restart
			s.URL, s.SSHAddr = url, sshAddr
		}
		return true
	}
	return false
}

// PID returns the process id of the running server.
func (s *Server) PID() int { return s.process.cmd.Process.Pid }

// Signal sends a signal to the running server, and does not wait.
func (s *Server) Signal(signal syscall.Signal) {
	s.t.Helper()
	check(s.t, s.process.cmd.Process.Signal(signal))
}

// Stop sends SIGTERM, and fails the test unless the server then ends cleanly. A stopped server stays so.
func (s *Server) Stop() {
	s.t.Helper()
	if s.process != nil {
		_ = s.process.cmd.Process.Signal(syscall.SIGTERM)
		s.Wait()
	}
}

// Wait fails the test unless the server, which has been told to stop, ends cleanly.
func (s *Server) Wait() {
	s.t.Helper()
	p := s.process
	select {
	case <-p.ended:
	case <-time.After(patience):
		_ = p.cmd.Process.Signal(syscall.SIGQUIT) // the log then shows what it was waiting for
		<-p.ended
	}
	if s.process = nil; !p.cmd.ProcessState.Success() {
		s.t.Errorf("forge serve did not stop cleanly: %s", p.cmd.ProcessState)
	}
}

// Kill ends the server as kill -9 does.
func (s *Server) Kill() {
	s.t.Helper()
	s.Signal(syscall.SIGKILL)
	<-s.process.ended
	s.process = nil
}

// Restart stops the server if it runs, and starts it.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	s.Start()
}

// Log returns all that the server has printed, in all its runs. Log entries are lines of JSON.
func (s *Server) Log() string {
	content, _ := os.ReadFile(s.logFile())
	return string(content)
}

func (s *Server) logFile() string { return filepath.Join(s.dir, "server.log") }

// SetupCode returns the code that the server last printed for the first account, if any.
func (s *Server) SetupCode() (code string) {
	for _, match := range regexp.MustCompile(`--setup-code (\S+)`).FindAllStringSubmatch(s.Log(), -1) {
		code = match[1]
	}
	return code
}
