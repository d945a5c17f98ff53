package text

import (
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"forge/models"
	"forge/models/platform/errs"
)

func utf16(t *testing.T, s string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	t.Helper()
	encoded, err := unicode.UTF16(order, mark).NewEncoder().String(s)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

// wantRefusal checks an error's code, its field and a part of its sentence.
func wantRefusal(t *testing.T, input string, err error, code models.Code, field, says string) {
	t.Helper()
	if !errs.Is(err, code) || errs.Explain(err).Field != field || !strings.Contains(err.Error(), says) {
		t.Errorf("%.40q: got %v, want %s on %q with %q", input, err, code, field, says)
	}
}

func TestDecodeReadsWhatEditorsSave(t *testing.T) {
	const clean = "Café login fails 🎉\n\non Safari \uFFFD\n"
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, saved := range map[string]string{
		"clean":              clean,
		"CRLF":               crlf,
		"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
		"byte-order mark":    "\uFEFF" + crlf,
		"UTF-16LE":           utf16(t, crlf, unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":           utf16(t, crlf, unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, unmarked": utf16(t, crlf, unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, unmarked": utf16(t, crlf, unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got, err := Decode([]byte(saved), "The file"); err != nil || got != clean {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeRefusesWhatItWouldGarble(t *testing.T) {
	for saved, says := range map[string]string{
		"ok\r\ncaf\xe9":                 "byte 0xE9 on line 2",
		"\x93quoted\x94":                "Windows-1252",
		"a\nb\x00c":                     "NUL byte on line 2",
		"ab\x00c":                       "NUL byte",
		"\x00\x00\x00\x00":              "NUL byte",
		"\xff\xfea\x00b":                "UTF-16",
		"\xff\xfea\x00\x3c\xd8":         "UTF-16",
		"\xff\xfe\x3c\xd8a\x00":         "UTF-16",
		"\xff\xfe\x00\x00a\x00\x00\x00": "NUL byte",
	} {
		_, err := Decode([]byte(saved), "The file")
		wantRefusal(t, saved, err, models.CodeInvalid, "", says)
	}
}

func TestReadStopsAtTheLimit(t *testing.T) {
	if got, err := Read(iotest.OneByteReader(strings.NewReader("abc\r\n")), 5, "Standard input"); err != nil || got != "abc\n" {
		t.Errorf("got %q, %v", got, err)
	}
	long := strings.NewReader(strings.Repeat("a", 3000))
	_, err := Read(long, models.KiB, "Standard input")
	wantRefusal(t, "3000 bytes", err, models.CodeTooLarge, "", "Standard input is larger than the limit of 1 KiB")
	if read := 3000 - long.Len(); read > models.KiB+1 {
		t.Errorf("read %d bytes", read)
	}
}
