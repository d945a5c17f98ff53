// Package urls builds the links, clone URLs and mail addresses of an installation.
package urls

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"
)

// Site holds the public addresses of this installation, from which links and clone URLs are built.
type Site struct {
	Web *url.URL // such as https://forge.example.com, with no path
	SSH *url.URL // such as ssh://git@forge.example.com:2222
}

// URL returns the absolute form of a path on this site.
func (s Site) URL(path string) string { return strings.TrimSuffix(s.Web.String(), "/") + path }

// Secure reports whether browsers reach the site over HTTPS.
func (s Site) Secure() bool { return s.Web.Scheme == "https" }

func (s Site) HTTPCloneURL(repo string) string { return s.URL("/" + repo + ".git") }

func (s Site) SSHCloneURL(repo string) string {
	return strings.TrimSuffix(s.SSH.String(), "/") + "/" + repo + ".git"
}

func (s Site) SSHPort() int {
	if port, err := strconv.Atoi(s.SSH.Port()); err == nil {
		return port
	}
	return 22
}

// SSHCommand returns the start of a command line that works with no client
// configuration, such as "ssh -p 2222 new@forge.example.com".
func (s Site) SSHCommand(login string) string {
	command := "ssh "
	if port := s.SSHPort(); port != 22 {
		command += "-p " + strconv.Itoa(port) + " "
	}
	return command + login + "@" + s.SSH.Hostname()
}

// SSHConfig returns the block for ~/.ssh/config that makes "ssh forge" work.
func (s Site) SSHConfig() string {
	return "Host forge\n  HostName " + s.SSH.Hostname() + "\n  Port " + strconv.Itoa(s.SSHPort()) + "\n  User git\n"
}

// NoReplyAddress returns an account's private address for commits, such as 7+ada@users.noreply.forge.example.com.
// It receives no mail. The id in it still identifies the account after a rename.
func (s Site) NoReplyAddress(userID int64, login string) string {
	return fmt.Sprintf("%d+%s%s", userID, login, s.noReplyDomain())
}

// NoReplyUserID returns the id in one of this site's no-reply addresses, or 0 for any other address.
func (s Site) NoReplyUserID(address string) int64 {
	local, ours := strings.CutSuffix(strings.ToLower(address), s.noReplyDomain())
	digits, login, _ := strings.Cut(local, "+")
	id, err := strconv.ParseInt(digits, 10, 64)
	if !ours || login == "" || err != nil || id < 0 {
		return 0
	}
	return id
}

func (s Site) noReplyDomain() string { return "@users.noreply." + strings.ToLower(s.Web.Hostname()) }
