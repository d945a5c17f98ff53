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

// toUTF8 reads text from a commit that may declare its character set, and may be wrong about it.
func toUTF8(raw, declared string) string {
	raw = strings.ReplaceAll(raw, "\x00", "")
	// Legacy text is hardly ever valid UTF-8 by chance, but ISO-2022 is, being escapes and ASCII.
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

// charsetNamed also knows the names that iconv, and so git, takes and browsers do not.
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

// readsAsJapanese tells Shift JIS from Latin-1 that happens to decode as it. An
// accented letter turns into a lone rare kanji or a half-width kana; real text
// has kana, or common kanji side by side.
func readsAsJapanese(decoded string) bool {
	// Kanji from this byte on are rare, and these are the bytes of à to ü.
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
