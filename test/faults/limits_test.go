package faults

import (
	"context"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"forge/models"
	"forge/test/harness"
)

// memoryCap is the memory that the system allows forge and each of its children. A process that asks for more is killed.
const memoryCap = 320 * models.MiB

// A trial tests some limits with input just under them and far over them.
type trial struct {
	limits string // their names, with "=" and a value where the default would take too long to reach
	try    func(*site)
}

// A rig is a group of trials that can share a server.
type rig struct {
	trials  []trial
	options func(*testing.T) []harness.Option
}

func rigs() map[string]rig {
	return map[string]rig{"sizes": sizeRig(), "counts": countRig(), "turns": turnRig(), "outbound": outboundRig(), "admission": admissionRig()}
}

func (r rig) limits() (limits []string) {
	for _, trial := range r.trials {
		limits = append(limits, strings.Fields(trial.limits)...)
	}
	return limits
}

func TestEveryLimitHasATrial(t *testing.T) {
	var tried []string
	for rig := range maps.Values(rigs()) {
		for _, limit := range rig.limits() {
			name, _, _ := strings.Cut(limit, "=")
			tried = append(tried, name)
		}
	}
	for _, limit := range new(models.Limits).All() {
		if !slices.Contains(tried, limit.Name) {
			t.Errorf("nothing tries %s: add a trial to one of the limits_*_test.go files", limit.Name)
		}
	}
}

func TestLimits(t *testing.T) {
	t.Parallel()
	for name, rig := range rigs() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			options := append(rig.options(t), capped())
			for _, limit := range rig.limits() {
				if strings.Contains(limit, "=") {
					options = append(options, harness.WithEnv("FORGE_LIMIT_"+limit))
				}
			}
			s := open(t, harness.New(t, options...), disk{})
			_, _ = s.ada.Token(), s.bob.Token()
			for _, trial := range rig.trials {
				name, _, _ := strings.Cut(strings.Fields(trial.limits)[0], "=")
				t.Run(name, func(t *testing.T) { trial.try(s.with(t)) })
			}
			s.verify()
		})
	}
}

// endless is a reader that never ends. It counts how many bytes were read from it.
type endless struct{ taken atomic.Int64 }

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = 'x'
	}
	e.taken.Add(int64(len(p)))
	return len(p), nil
}

// stoppedAt fails the test if more was read than the limit plus the buffers along the way.
func (e *endless) stoppedAt(t *testing.T, limit int) {
	t.Helper()
	if taken := e.taken.Load(); taken > int64(limit+16*models.MiB) {
		t.Errorf("%s were taken, past a limit of %s", models.FormatBytes(taken), models.FormatBytes(limit))
	}
}

// floodSSH gives a command endless input.
func (s *site) floodSSH(command string, limit int) harness.Result {
	s.t.Helper()
	cmd, input := s.ada.Command("ssh", "forge", command), new(endless)
	cmd.Stdin = input
	defer input.stoppedAt(s.t, limit)
	return harness.Run(s.t, cmd)
}

// floodHTTP sends a body of no stated length, which is endless after its start.
func (s *site) floodHTTP(client *harness.Client, target, kind, start string, limit int) harness.Page {
	s.t.Helper()
	method, path, _ := strings.Cut(target, " ")
	input := new(endless)
	request := client.Request(method, path, io.MultiReader(strings.NewReader(start), input))
	request.Header.Set("Content-Type", kind)
	request.SetBasicAuth(s.ada.Name, s.ada.Token())
	defer input.stoppedAt(s.t, limit)
	flooder, transport := client.With(s.t), &http.Transport{DialContext: dialToFlood}
	defer transport.CloseIdleConnections()
	flooder.HTTP = &http.Client{Jar: client.HTTP.Jar, Timeout: client.HTTP.Timeout, Transport: transport}
	return flooder.Do(request)
}

// floodConn holds back a failed write until it is closed. A server that has refused
// a flood hangs up, and net/http could report that in place of the answer.
type floodConn struct {
	net.Conn

	closed chan struct{}
	once   sync.Once
}

func dialToFlood(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return &floodConn{Conn: conn, closed: make(chan struct{})}, nil
}

func (c *floodConn) Write(p []byte) (int, error) {
	written, err := c.Conn.Write(p)
	if err != nil {
		<-c.closed
	}
	return written, err
}

func (c *floodConn) Close() error {
	c.once.Do(func() { close(c.closed) })
	return c.Conn.Close()
}

// floodUpload is floodHTTP for one part of a multipart form, which is a file if it has a filename.
func (s *site) floodUpload(client *harness.Client, path, part string, limit int) harness.Page {
	s.t.Helper()
	return s.floodHTTP(client, http.MethodPost+" "+path, "multipart/form-data; boundary=b", "--b\r\nContent-Disposition: form-data; "+part+"\r\n\r\n", limit)
}
