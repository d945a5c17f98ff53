package text

import "testing"

func TestNearest(t *testing.T) {
	for typed, want := range map[string]string{"bgu": "bug", "BUGS": "bug", "qeustoin": "question", "docs": "", "": ""} {
		if got, ok := Nearest(typed, []string{"question", "bug", "duplicate"}); got != want || ok != (want != "") {
			t.Errorf("Nearest(%q) = %q, %t, want %q", typed, got, ok, want)
		}
	}
}
