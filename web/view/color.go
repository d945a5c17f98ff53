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
// The text is white if that gives a contrast of 4.5:1. Otherwise it is black, which then reaches that contrast in either theme.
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
