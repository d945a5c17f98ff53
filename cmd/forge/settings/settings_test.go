package settings

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"

	"forge/models"
)

// load reads settings from words that are each a flag or a variable.
func load(t *testing.T, words ...string) (*Settings, []string, error) {
	t.Helper()
	flags := pflag.NewFlagSet("forge", pflag.ContinueOnError)
	Register(flags)
	if err := flags.Parse(words); err != nil {
		t.Fatal(err)
	}
	return Load(flags, flags.Args())
}

func mustLoad(t *testing.T, words ...string) *Settings {
	t.Helper()
	s, warnings, err := load(t, words...)
	if err != nil || len(warnings) > 0 {
		t.Fatalf("%q: %v %q", words, err, warnings)
	}
	return s
}

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "forge.env")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDefaults(t *testing.T) {
	data, _ := filepath.Abs("data")
	want := &Settings{
		DataDir: data, HTTPAddr: "127.0.0.1:3000", SSHAddr: "127.0.0.1:2222", ACMEURL: "https://acme-v02.api.letsencrypt.org/directory", GitHubAPIURL: "https://api.github.com",
		Signup: "invite", Roles: Roles{true, true, true}, LogFormat: "text", Limits: models.DefaultLimits(),
	}
	if got := mustLoad(t, "FORGE_URL=", "HOME=/home/ada"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestFlagBeatsEnvironmentBeatsFile(t *testing.T) {
	file := write(t, "FORGE_HTTP_ADDR=:1\nFORGE_SSH_ADDR=:2\nFORGE_SIGNUP=closed\nFORGE_REDIS_URL=redis://file\n")
	s := mustLoad(t, "--env-file", file, "--http-addr=:5", "FORGE_HTTP_ADDR=:3", "FORGE_SSH_ADDR=:4",
		"FORGE_REDIS_URL_FILE="+write(t, "\uFEFFredis://secret\r\n"))
	if got := strings.Join([]string{s.HTTPAddr, s.SSHAddr, s.Signup, s.RedisURL}, " "); got != ":5 :4 closed redis://secret" {
		t.Error(got)
	}
}

func TestValuesAsPeopleTypeThem(t *testing.T) {
	t.Setenv("HOME", "/home/ada")
	site := func(s *Settings) any {
		site, _ := s.Site()
		return site.Web.String() + " " + site.SSH.String()
	}
	for _, c := range []struct {
		given string
		field func(*Settings) any
		want  string
	}{
		{"--data-dir=~/forge", func(s *Settings) any { return s.DataDir }, "/home/ada/forge"},
		{"FORGE_ROLES= Worker, ssh ", func(s *Settings) any { return s.Roles }, "{false true true}"},
		{"FORGE_SIGNUP=Open", func(s *Settings) any { return s.Signup }, "open"},
		{"FORGE_LOG_LEVEL=WARNING", func(s *Settings) any { return s.LogLevel }, "WARN"},
		{"FORGE_TRUSTED_PROXIES=10.1.2.3/8, ::1 127.0.0.1", func(s *Settings) any { return s.TrustedProxies }, "[10.0.0.0/8 ::1/128 127.0.0.1/32]"},
		{"FORGE_LIMIT_COMMENTS_PER_HOUR=1,000", func(s *Settings) any { return s.Limits.CommentsPerHour }, "1000"},
		{"--limit-pack-bytes=5 MiB", func(s *Settings) any { return s.Limits.PackBytes }, "5242880"},
		{"--limit-pack-bytes=5mb", func(s *Settings) any { return s.Limits.PackBytes }, "5000000"},
		{"FORGE_SIGNUP=invite", site, "http://127.0.0.1:3000 ssh://git@127.0.0.1:2222"},
		{"FORGE_HTTP_ADDR=0.0.0.0:80", site, "http://localhost ssh://git@127.0.0.1:2222"},
		{"FORGE_SSH_ADDR=[::1]:22", site, "http://127.0.0.1:3000 ssh://git@[::1]"},
		{"FORGE_URL=HTTPS://Forge.Example.com:443/", site, "https://forge.example.com ssh://git@forge.example.com:2222"},
		{"FORGE_SSH_URL=git.example.com", site, "http://127.0.0.1:3000 ssh://git@git.example.com"},
	} {
		if got := fmt.Sprint(c.field(mustLoad(t, c.given))); got != c.want {
			t.Errorf("%s: got %s, want %s", c.given, got, c.want)
		}
	}
}

func TestWrongValuesAreNamed(t *testing.T) {
	existing := write(t, "")
	for given, want := range map[string]string{
		"FORGE_HTTP_ADDR=3000":                                 `FORGE_HTTP_ADDR is "3000": expected a host and port`,
		"--ssh-addr=:70000":                                    `--ssh-addr is ":70000": expected a host and port`,
		"FORGE_URL=forge.example.com":                          "expected http:// or https://",
		"FORGE_URL=https://example.com/forge":                  "with no path",
		"FORGE_SIGNUP=yes":                                     "expected invite, open or closed",
		"FORGE_SIGNUP=yes|FORGE_ROLES=www":                     "or closed\nFORGE_ROLES is",
		"FORGE_SIGNUP_ORG=acme":                                "Set FORGE_SIGNUP=open",
		"FORGE_TRUSTED_PROXIES=::1,nginx":                      "nginx is neither",
		"FORGE_LIMIT_TITLE_CHARS=0":                            "above 0",
		"FORGE_LIMIT_TITLE_CHARS=1,5":                          "whole number",
		"FORGE_LIMIT_PACK_BYTES=1.5GiB":                        "whole number of bytes",
		"FORGE_LIMIT_PACK_BYTES=99999999999GiB":                "whole number of bytes",
		"FORGE_DATA_DIR=" + existing:                           "this is a file",
		"FORGE_TLS_CERT=absent.pem":                            "a file that exists",
		"FORGE_TLS_CERT=" + existing:                           "Set both or neither",
		"FORGE_ACME_EMAIL=ada@example.com":                     "needs FORGE_URL",
		"FORGE_SECRET_KEY=hunter2":                             "FORGE_SECRET_KEY: expected at least 32",
		"FORGE_SECRET_KEY_FILE=" + existing:                    "is empty",
		"FORGE_SECRET_KEY_FILE=absent":                         "FORGE_SECRET_KEY_FILE: open absent",
		"FORGE_REDIS_URL=a|FORGE_REDIS_URL_FILE=b":             "are both set",
		"FORGE_REDIS_URL=http://:hunter2@cache":                "FORGE_REDIS_URL: expected a URL",
		"FORGE_DATABASE_URL=mysql://forge:hunter2@db/forge":    "FORGE_DATABASE_URL: expected a URL",
		"--env-file=absent.env":                                "cannot read the environment file",
		"--env-file=" + write(t, "\nFORGE_SECRET_KEY hunter2"): "line 2: expected NAME=value",
		"--env-file=" + write(t, "FORGE_SECRET_KEY='hunter2"):  "line 1: a value that opens with '",
		"--env-file=" + write(t, "#\nFORGE_LOG_FORMAT=xml"):    `line 2) is "xml": expected text or json`,
		"--env-file=" + write(t, "FORGE_DATA_DIR=caf\xe9"):     "Save it as UTF-8",
	} {
		_, _, err := load(t, strings.Split(given, "|")...)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q and no secret", given, err, want)
		}
	}
}

func TestUnknownNamesDrawAWarning(t *testing.T) {
	file := write(t, "data_dir=x")
	_, got, err := load(t, "FORGE_SINGUP=open", "FORGE_COLOUR=red", "FORGE_ENV_FILE="+file)
	want := []string{
		"FORGE_COLOUR is not a setting, and is ignored.",
		"FORGE_SINGUP is not a setting, and is ignored. Did you mean FORGE_SIGNUP?",
		"data_dir (" + file + ", line 1) is not a setting, and is ignored. Did you mean FORGE_DATA_DIR?",
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestEnvFileAsPeopleSaveIt(t *testing.T) {
	const clean = "FORGE_DATA_DIR=/srv/Zoë's forge\nFORGE_SECRET_KEY=$HOME\\n#0123456789abcdef0123456789=\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
	for _, content := range []string{
		clean, utf16, "\uFEFF" + clean, strings.ReplaceAll(clean, "\n", "\r"), strings.ReplaceAll(clean, "\n", "  # why\n\n"),
		"# Forge\n  export FORGE_DATA_DIR = \"/srv/Zoë's forge\" # here\n\uFEFFFORGE_SECRET_KEY='$HOME\\n#0123456789abcdef0123456789='",
		"FORGE_DATA_DIR=old\n" + strings.Replace(clean, "/srv/Zoë's forge", "“/srv/Zoë's forge”", 1),
	} {
		s := mustLoad(t, "--env-file", write(t, content))
		if s.DataDir != "/srv/Zoë's forge" || s.SecretKey != `$HOME\n#0123456789abcdef0123456789=` {
			t.Errorf("%q: got %q and %q", content, s.DataDir, s.SecretKey)
		}
	}
}

var update = flag.Bool("update", false, "rewrite the tables in docs/settings.md")

func TestReferenceIsFresh(t *testing.T) {
	const page, marker = "../../../docs/settings.md", "<!-- make generate writes the rest of this page from cmd/forge/settings. -->\n\n"
	content, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	introduction, _, _ := strings.Cut(string(content), marker)
	fresh := introduction + marker + Reference()
	if *update {
		if err := os.WriteFile(page, []byte(fresh), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(content) != fresh {
		t.Error("docs/settings.md is out of date: run make generate")
	}
}
