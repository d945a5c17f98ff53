package labels

import (
	"hash/crc32"
	"strings"

	"forge/models"
)

// parseColor reads "#D73A4A", "d73a4a" or "#f00" as six lower-case digits.
func parseColor(typed string) (string, error) {
	hex := strings.ToLower(strings.TrimPrefix(strings.TrimSpace(typed), "#"))
	if len(hex) == 3 {
		hex = string([]byte{hex[0], hex[0], hex[1], hex[1], hex[2], hex[2]})
	}
	if len(hex) != 6 || strings.Trim(hex, "0123456789abcdef") != "" {
		return "", models.Invalid("%.20q is not a colour. Write it in hex digits, like d73a4a or #f00.", typed).On("color")
	}
	return hex, nil
}

func colorFor(name string) string {
	palette := [...]string{"b60205", "d93f0b", "fbca04", "0e8a16", "006b75", "1d76db", "0052cc", "5319e7", "e99695", "c2e0c6", "bfd4f2", "d4c5f9"}
	return palette[crc32.ChecksumIEEE([]byte(name))%uint32(len(palette))]
}
