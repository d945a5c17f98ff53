package git

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"forge/models/platform/collect"
)

// askpass is a GIT_ASKPASS script that reads the token from an inherited pipe, so the token is never in a file, argument or variable.
const askpass = `#!/bin/sh
case $1 in
Username*) echo x-access-token ;;
*) IFS= read -r token <&3 && printf '%s\n' "$token" ;;
esac
`

type Remote struct {
	URL          *url.URL     // HTTP or HTTPS
	Addresses    []netip.Addr // git connects only to these, and follows no redirect
	Token        string       // may be empty
	StallSeconds int
	MaxBytes     int // per fetch
}

const MaxRemoteRefs = 1_000_000

var (
	ErrFetchTooLarge = errors.New("the fetched pack is too large")
	ErrTooManyRefs   = errors.New("the remote has too many refs")
)

// ListRemote returns the remote's refs, and the branch that its HEAD names, if any.
func (r *Repo) ListRemote(ctx context.Context, remote Remote) (refs []Ref, head string, err error) {
	cmd := r.command("ls-remote", "--symref")
	err = cmd.withRemote(remote, func() error {
		return cmd.eachField(ctx, '\n', func(line string) error {
			value, name, _ := strings.Cut(line, "\t")
			if branch, ok := strings.CutPrefix(value, "ref: "+BranchPrefix); ok && name == "HEAD" {
				head = branch
			} else if id, ok := ParseID(value); ok && ValidRef(name) {
				refs = append(refs, Ref{name, id})
			} else if len(value) == sha256Digits && !strings.HasPrefix(value, "ref: ") {
				return ErrSHA256
			}
			if len(refs) > MaxRemoteRefs {
				return ErrTooManyRefs
			}
			return nil
		})
	})
	return refs, head, err
}

// withFileLimit runs cmd under a ulimit on file size. Git can limit the size of a pushed pack, but not of a fetched pack.
func withFileLimit(cmd *exec.Cmd, size int) *exec.Cmd {
	const block = 512
	cmd.Path = "/bin/sh"
	cmd.Args = append([]string{"sh", "-c", `trap '' XFSZ; ulimit -f "$0"; exec "$@"`, strconv.Itoa(size/block + 1)}, cmd.Args...)
	return cmd
}

// withRemote gives the command the remote's URL, addresses and credentials, and runs the callback.
// The credentials are available only until the callback returns.
func (c *command) withRemote(remote Remote, use func() error) error {
	c.operand(remote.URL.String()).setenv("GIT_ALLOW_PROTOCOL", "http:https").set("http.followRedirects", "false").
		set("http.lowSpeedLimit", "1").set("http.lowSpeedTime", strconv.Itoa(remote.StallSeconds))
	if _, err := netip.ParseAddr(remote.URL.Hostname()); err != nil {
		c.set("http.curloptResolve", remote.curlResolve())
	}
	if authorities := os.Getenv("SSL_CERT_FILE"); authorities != "" {
		c.set("http.sslCAInfo", authorities) // as Go's own client does
	}
	if remote.Token != "" {
		folder, err := os.MkdirTemp(c.repo.store.tempDir(), "askpass-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(folder) }()
		secret, writer, err := os.Pipe()
		if err != nil {
			return err
		}
		defer func() { _ = secret.Close() }()
		const timesAsked = 3
		helper := filepath.Join(folder, "askpass")
		_, err = writer.WriteString(strings.Repeat(remote.Token+"\n", timesAsked))
		if err := errors.Join(err, writer.Close(), os.WriteFile(helper, []byte(askpass), 0o700)); err != nil {
			return err
		}
		c.setenv("GIT_ASKPASS", helper).files = append([]*os.File{secret}, c.files...)
	}
	return use()
}

// curlResolve formats the remote's addresses as curl's --resolve option expects them.
func (r Remote) curlResolve() string {
	addresses := collect.Map(r.Addresses, func(address netip.Addr) string {
		if address.Is6() {
			return "[" + address.String() + "]"
		}
		return address.String()
	})
	port := cmp.Or(r.URL.Port(), map[string]string{"http": "80", "https": "443"}[r.URL.Scheme])
	return r.URL.Hostname() + ":" + port + ":" + strings.Join(addresses, ",")
}
