package static

import (
	"bytes"
	"fmt"
	"path"
	"strings"
	"sync"
)

const iconFiles = "vendor/octicons/*-16.svg"

//nolint:gochecknoglobals // made once from embedded files, and never changed
var iconPaths = sync.OnceValue(func() map[string]string {
	paths := map[string]string{}
	for _, file := range glob(iconFiles) {
		paths[iconName(file)] = sprite().path + "#" + iconName(file)
	}
	return paths
})

// Icon returns the URL of an Octicon in the sprite.
func Icon(name string) (string, error) {
	if address, ok := iconPaths()[name]; ok {
		return address, nil
	}
	return "", fmt.Errorf("no icon %q: add it with static/add-icon", name)
}

func iconName(file string) string { return strings.TrimSuffix(path.Base(file), "-16.svg") }

func joinIcons() []byte {
	out := []byte(`<svg xmlns="http://www.w3.org/2000/svg">`)
	for _, file := range glob(iconFiles) {
		_, shapes, _ := bytes.Cut(bytes.TrimSuffix(read(file), []byte("</svg>")), []byte(">"))
		out = fmt.Appendf(out, `<symbol id="%s" viewBox="0 0 16 16">%s</symbol>`, iconName(file), shapes)
	}
	return append(out, "</svg>"...)
}
