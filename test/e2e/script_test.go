package e2e

import (
	"errors"
	"fmt"
	"net/url"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"forge/test/harness"
)

// TestScript runs each transcript in testdata against a server of its own. Beside testscript's commands there are:
//
//	serve [NAME=value…]           (re)start the server with more settings; other commands start it unasked
//	as NAME [--org SLUG] [--admin]  go on as this person, making the account at first use (see harness.Server.User)
//	stranger NAME                 go on as somebody who has a key but no account
//	ssh [-tt] [-l LOGIN] [-o OPTION] ARG…   ssh forge ARG…
//	git ARG…                      git, with the server as the SSH host "forge"
//	forge ARG…                    the program itself, on the server's data
//	checkout OWNER/NAME [DIR]     make an empty local repository with that origin, and go into it
//	get PATH                      print a page, signed in unless a stranger; fails from status 400 on
//	post PATH [NAME=value…]       submit a form, likewise
//	status N                      the last of these ended with this exit or HTTP status
//	capture VAR [REGEXP]          keep the last standard output, or the pattern's first group, in $VAR
//
// $URL, $SSH_PORT and $SETUP_CODE describe the server; $KEY, $PASSWORD and $SSH_CONFIG the person.
func TestScript(t *testing.T) {
	t.Parallel()
	commands := map[string]func(*testscript.TestScript, bool, []string){}
	for name, command := range map[string]func(*script, []string) error{
		"serve": (*script).serve, "as": (*script).as, "stranger": (*script).stranger,
		"ssh": (*script).ssh, "git": (*script).git, "forge": (*script).forge, "checkout": (*script).checkout,
		"get": (*script).get, "post": (*script).post, "status": (*script).expectStatus, "capture": (*script).capture,
	} {
		commands[name] = func(ts *testscript.TestScript, mustFail bool, args []string) {
			s := ts.Value(scriptKey{}).(*script)
			if s.TestScript = ts; !s.started && name != "serve" {
				ts.Check(s.serve(nil))
			}
			if err := command(s, args); err != nil && !mustFail {
				ts.Fatalf("%v", err)
			} else if err == nil && mustFail {
				ts.Fatalf("unexpected success")
			}
		}
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata", Cmds: commands, RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			t := env.T().(testing.TB)
			env.Values[scriptKey{}] = &script{t: t, server: harness.New(t), people: map[string]*actor{}}
			return nil
		},
	})
}

type scriptKey struct{}

// script is the state of one transcript.
type script struct {
	*testscript.TestScript
	t       testing.TB
	server  *harness.Server
	started bool
	people  map[string]*actor
	current *actor
	status  int
}

type actor struct {
	*harness.Person
	hasPassword bool
	web         *harness.Client
}

func (s *script) serve(settings []string) error {
	s.server.Setenv(settings...)
	s.server.Restart()
	s.started = true
	s.Setenv("URL", s.server.URL)
	s.Setenv("SSH_PORT", s.server.SSHAddr[strings.LastIndex(s.server.SSHAddr, ":")+1:])
	s.Setenv("SETUP_CODE", s.server.SetupCode())
	return nil
}

func (s *script) as(args []string) error {
	s.needs(args, 1, "as NAME [--org SLUG] [--admin]")
	var options []harness.UserOption
	if slices.Contains(args, "--admin") {
		options = append(options, harness.AsAdmin())
	}
	if i := slices.Index(args, "--org"); i > 0 {
		options = append(options, harness.InOrg(args[i+1]))
	}
	if s.people[args[0]] == nil {
		s.people[args[0]] = &actor{Person: s.server.User(s.t, args[0], options...), hasPassword: true}
	}
	s.current = s.people[args[0]]
	s.setenv(s.current.Env(), "KEY="+s.current.KeyFile, "PASSWORD="+s.current.Password, "SSH_CONFIG="+s.current.SSHConfig)
	return nil
}

func (s *script) stranger(args []string) error {
	s.needs(args, 1, "stranger NAME")
	if s.people[args[0]] == nil {
		s.people[args[0]] = &actor{Person: s.server.Stranger(s.t, args[0])}
	}
	return s.as(args[:1])
}

func (s *script) ssh(args []string) error {
	options := []string{"-F", s.person().SSHConfig}
	for len(args) > 0 {
		n := map[string]int{"-t": 1, "-tt": 1, "-l": 2, "-o": 2}[args[0]]
		if n == 0 {
			break
		}
		options, args = append(options, args[:n]...), args[n:]
	}
	return s.run("ssh", slices.Concat(options, []string{"--", "forge"}, args)...)
}

func (s *script) git(args []string) error { return s.run("git", args...) }

func (s *script) forge(args []string) error {
	return s.run("env", slices.Concat(s.server.Env(), []string{harness.Program(s.t)}, args)...)
}

func (s *script) checkout(args []string) error {
	s.needs(args, 1, "checkout OWNER/NAME [DIR]")
	dir := path.Join(s.Getenv("WORK"), path.Base(args[len(args)-1]))
	s.Check(s.Exec("git", "init", "-q", dir))
	s.Check(s.Chdir(dir))
	return s.run("git", "remote", "add", "origin", "forge:"+args[0]+".git")
}

func (s *script) get(args []string) error {
	s.needs(args, 1, "get PATH")
	return s.show(s.web().Get(args[0]))
}

func (s *script) post(args []string) error {
	s.needs(args, 1, "post PATH [NAME=value…]")
	form := url.Values{}
	for _, field := range args[1:] {
		name, value, _ := strings.Cut(field, "=")
		form.Add(name, value)
	}
	return s.show(s.web().Post(args[0], form))
}

func (s *script) expectStatus(args []string) error {
	s.needs(args, 1, "status N")
	if strconv.Itoa(s.status) != args[0] {
		return fmt.Errorf("the status was %d", s.status)
	}
	return nil
}

func (s *script) capture(args []string) error {
	s.needs(args, 1, "capture VAR [REGEXP]")
	value := strings.TrimSpace(s.ReadFile("stdout"))
	if len(args) > 1 {
		match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(value)
		if match == nil {
			return fmt.Errorf("no match for %q", args[1])
		}
		value = match[min(1, len(match)-1)]
	}
	s.Setenv(args[0], value)
	return nil
}

func (s *script) run(program string, args ...string) error {
	err := s.Exec(program, args...)
	s.status = 0
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		s.status = exit.ExitCode()
	} else {
		s.Check(err)
	}
	return err
}

func (s *script) show(page harness.Page) error {
	fmt.Fprint(s.Stdout(), page.Body)
	if s.status = page.Status; page.Status >= 400 {
		return fmt.Errorf("status %d", page.Status)
	}
	return nil
}

func (s *script) person() *actor {
	if s.current == nil {
		s.Fatalf("say who does this first, with as or stranger")
	}
	return s.current
}

func (s *script) web() *harness.Client {
	person := s.person()
	if person.web == nil && person.hasPassword {
		person.web = person.Web()
	} else if person.web == nil {
		person.web = s.server.Web(s.t)
	}
	return person.web
}

func (s *script) setenv(env []string, more ...string) {
	for _, pair := range append(env, more...) {
		name, value, _ := strings.Cut(pair, "=")
		s.Setenv(name, value)
	}
}

func (s *script) needs(args []string, count int, usage string) {
	if len(args) < count {
		s.Fatalf("usage: %s", usage)
	}
}
