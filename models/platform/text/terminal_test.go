package text

import "testing"

func TestControlCharactersNeverReachATerminal(t *testing.T) {
	const typed = "a\x1b[1m\a\u009b\x9b\x7f\u202e\r\n\tשלום 👩‍💻\u2028"
	if got, want := ForTerminal(typed), "a␛[1m␇\uFFFD\uFFFD\uFFFD\uFFFD\n\tשלום 👩‍💻\u2028"; got != want {
		t.Errorf("ForTerminal gives %q, want %q", got, want)
	}
	if got, want := ForRow(typed), "a␛[1m␇\uFFFD\uFFFD\uFFFD\uFFFD  שלום 👩‍💻 "; got != want {
		t.Errorf("ForRow gives %q, want %q", got, want)
	}
}
