package view

import "fmt"

// LanguageColor returns a CSS colour: near the one that people know a common language by, and else one that follows from its name.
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
