package jq_test

import (
	"os"
	"strings"
	"testing"

	"forge/sshd/jq"
)

const input = `[{"number":1000000,"title":"a <b>"},{"number":2,"title":"c"}]`

func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == jq.WorkerCommand {
		os.Exit(jq.RunWorker(os.Stdin, os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

func TestResults(t *testing.T) {
	t.Setenv("FORGE_SECRET_KEY", "secret")
	for filter, want := range map[string]string{
		`.[].number`:   "1000000\n2\n",
		`.[0]`:         `{"number":1000000,"title":"a <b>"}` + "\n",
		`length`:       "2\n",
		`env, $ENV`:    "{}\n{}\n",
		`1, halt, 2`:   "1\n",
		`.[2:] | .[]?`: "",
		`.[] | select(.number < 5) | "\(.number): \(.title)"`: "2: c\n",
	} {
		if got, err := jq.NewRunner().Run(t.Context(), filter, []byte(input)); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v; want %q", filter, got, err, want)
		}
	}
}

func TestRefusalsNameTheLimit(t *testing.T) {
	for filter, want := range map[string]string{
		`.[`:                              "not valid",
		`import "a" as a; .`:              "not valid",
		`.title`:                          "failed: expected an object",
		`"x" * 2000000000`:                "memory",
		`.[500000000] = 1`:                "memory",
		`repeat("x" * 100000)`:            "printed more",
		`last(repeat(1) | select(. > 1))`: "ran past",
	} {
		t.Run(filter, func(t *testing.T) {
			t.Parallel()
			if _, err := jq.NewRunner().Run(t.Context(), filter, []byte(input)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		})
	}
}
