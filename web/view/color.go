package view

import (
	"fmt"
	"hash/crc32"
	"math"
	"strconv"
	"strings"

	"github.com/a-h/templ"
)

// labelStyle returns a label's background and text colours.
// The text is white if that gives a contrast of 4.5:1. On all other backgrounds black does, in either theme.
func labelStyle(color string) templ.SafeCSS {
	rgb, err := strconv.ParseUint(strings.TrimPrefix(color, "#"), 16, 24)
	if err != nil {
		rgb = 0xcccccc
	}
	text := "fff"
	if 1.05/(luminance(rgb)+0.05) < 4.5 {
		text = "000"
	}
	return templ.SafeCSS(fmt.Sprintf("background:#%06x;color:#%s", rgb, text))
}

// luminance is WCAG's relative luminance.
func luminance(rgb uint64) float64 {
	linear := func(shift int) float64 {
		value := float64(rgb>>shift&0xff) / 255
		if value <= 0.04045 {
			return value / 12.92
		}
		return math.Pow((value+0.055)/1.055, 2.4)
	}
	return 0.2126*linear(16) + 0.7152*linear(8) + 0.0722*linear(0)
}

func hue(name string) uint32 { return crc32.ChecksumIEEE([]byte(strings.ToLower(name))) % 360 }

// LanguageColor returns a CSS colour: close to the customary one for a common language, and otherwise derived from the name.
func LanguageColor(name string) string {
	switch name {
	case "C":
		return "#6b7280"
	case "C#":
		return "#2c8f2c"
	case "C++":
		return "#ec5584"
	case "CSS", "SCSS":
		return "#7a4db5"
	case "Go":
		return "#10a9d1"
	case "HTML":
		return "#e0552f"
	case "Java":
		return "#b37727"
	case "JavaScript":
		return "#e8cf45"
	case "Kotlin":
		return "#a67df5"
	case "PHP":
		return "#5c6aa8"
	case "Python":
		return "#3b78ab"
	case "Ruby":
		return "#b3262a"
	case "Rust":
		return "#d99f7c"
	case "Shell":
		return "#7fd14f"
	case "Swift":
		return "#ee5a3e"
	case "TypeScript":
		return "#2f74d0"
	}
	return fmt.Sprintf("oklch(65%% .13 %d)", hue(name))
}
