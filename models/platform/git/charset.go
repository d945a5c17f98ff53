package git

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/japanese"
)

// decodeText converts text to UTF-8 and drops NUL bytes. declared is the commit's encoding header, which may be empty or wrong.
func decodeText(raw, declared string) string {
	raw = strings.ReplaceAll(raw, "\x00", "")
	// Text in a legacy encoding is rarely valid UTF-8 by chance. The exception is ISO-2022, which is ASCII with escape sequences.
	if utf8.ValidString(raw) && !strings.Contains(raw, "\x1b$") {
		return raw
	}
	if charset := charsetNamed(declared); charset != nil {
		if decoded, ok := decode(charset, raw); ok {
			return decoded
		}
	}
	if mostlyUTF8(raw) {
		return strings.ToValidUTF8(raw, "\uFFFD")
	}
	if decoded, ok := decode(japanese.ShiftJIS, raw); ok && readsAsJapanese(decoded) {
		return decoded
	}
	decoded, _ := decode(charmap.Windows1252, raw)
	return decoded
}

// charsetNamed looks up an encoding by its WHATWG name, or by a name that only iconv, and therefore git, accepts.
func charsetNamed(name string) encoding.Encoding {
	switch name = strings.ToLower(name); name {
	case "cp932":
		name = "shift_jis"
	case "cp936":
		name = "gbk"
	case "cp949":
		name = "euc-kr"
	case "cp950":
		name = "big5"
	case "eucjp", "euckr":
		name = "euc-" + name[3:]
	}
	charset, err := htmlindex.Get(name)
	if err != nil || strings.HasPrefix(name, "utf") {
		return nil
	}
	return charset
}

func decode(charset encoding.Encoding, raw string) (decoded string, clean bool) {
	decoded, err := charset.NewDecoder().String(raw)
	return decoded, err == nil && !strings.ContainsRune(decoded, utf8.RuneError)
}

// mostlyUTF8 recognises UTF-8 with a few stray bytes, such as text cut in mid-character.
func mostlyUTF8(raw string) bool {
	var whole, stray int
	for _, r := range strings.ToValidUTF8(raw, "\uFFFD") {
		if r == utf8.RuneError {
			stray++
		} else if r >= utf8.RuneSelf {
			whole++
		}
	}
	return whole >= 2*stray
}

// readsAsJapanese distinguishes Shift JIS from Latin-1 that happens to decode as Shift JIS. A Latin-1 accented letter
// decodes to a lone rare kanji or a half-width kana, while real Japanese has kana or adjacent common kanji.
func readsAsJapanese(decoded string) bool {
	// Kanji with this lead byte or a higher one are rare, and in Latin-1 those bytes are à to ü.
	const firstRareLead = 0xE0
	encoder, afterKanji := japanese.ShiftJIS.NewEncoder(), false
	for _, r := range decoded {
		if 'ぁ' <= r && r <= 'ヶ' {
			return true
		}
		common := false
		if unicode.Is(unicode.Han, r) {
			encoded, err := encoder.String(string(r))
			common = err == nil && encoded[0] < firstRareLead
		}
		if common && afterKanji {
			return true
		}
		afterKanji = common
	}
	return false
}
