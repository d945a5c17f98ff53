package markup

import (
	"cmp"
	"net/url"
	"path"
	"strings"

	"golang.org/x/net/html"
)

// resolve rewrites the URLs of links and images so that they work on any page. An image on another host becomes a
// link, so that viewing a page sends no request to a third party.
func (l linker) resolve(root *html.Node, ids anchors) {
	for _, node := range elements(root, "a", "img") {
		if is(node, "img") {
			l.resolveImage(node)
		} else {
			l.setTarget(node, l.target(attr(node, "href"), false, ids))
		}
	}
}

func (l linker) setTarget(link *html.Node, target string) {
	setAttr(link, "href", target)
	if _, own := cutOrigin(l.site, target); !own && strings.HasPrefix(target, "http") {
		setAttr(link, "rel", "nofollow noreferrer")
	}
}

func (l linker) resolveImage(image *html.Node) {
	target := l.target(attr(image, "src"), true, anchors{})
	if local, own := cutOrigin(l.site, target); own {
		target = "/" + strings.TrimLeft(local, "/")
	}
	label := cmp.Or(strings.TrimSpace(attr(image, "alt")), target)
	switch {
	case strings.HasPrefix(target, "/"):
		setAttr(image, "src", target)
		setAttr(image, "alt", cmp.Or(strings.TrimSpace(attr(image, "alt")), "Image"))
		setAttr(image, "loading", "lazy")
	case !strings.HasPrefix(target, "http") || closest(image, "a") != nil:
		replace(image, textNode(label))
	default:
		link := withText(element("a", "class", "image-link"), label)
		l.setTarget(link, target)
		replace(image, link)
	}
}

// target resolves a user-written URL. It returns a fragment, a path on this site, an HTTP or mailto URL, or "" for anything else.
func (l linker) target(typed string, image bool, ids anchors) string {
	// Browsers read a backslash as a slash, and any number of slashes as the start of a host.
	typed = strings.ReplaceAll(strings.ReplaceAll(strings.TrimSpace(typed), `\`, "%5C"), " ", "%20")
	if strings.HasPrefix(typed, "//") {
		typed = "https://" + strings.TrimLeft(typed, "/")
	}
	parsed, err := url.Parse(typed)
	if err != nil {
		parsed, err = url.Parse(strings.ReplaceAll(typed, "%", "%25"))
	}
	switch {
	case err != nil || typed == "":
		return ""
	case parsed.Scheme == "mailto", (parsed.Scheme == "https" || parsed.Scheme == "http") && parsed.Host != "":
		return parsed.String()
	case parsed.Scheme != "":
		return ""
	case parsed.Path == "" && parsed.RawQuery == "":
		return "#" + (&url.URL{Fragment: ids.find(parsed.Fragment)}).EscapedFragment()
	case l.File != nil:
		return l.File.target(parsed, image)
	}
	page := url.URL{Path: path.Join("/", l.Repo, "issues") + "/"}
	return "/" + strings.TrimLeft(page.ResolveReference(parsed).String(), "/")
}

// target resolves a relative URL within the repository. A leading slash means the repository's root.
func (f *File) target(relative *url.URL, image bool) string {
	file := url.URL{Path: path.Join("/", f.Path)}
	resolved := file.ResolveReference(relative)
	if image {
		return f.RawRoot + resolved.EscapedPath()
	}
	if resolved.Fragment != "" && (hasSuffixFold(resolved.Path, ".md") || hasSuffixFold(resolved.Path, ".markdown")) {
		resolved.Fragment = idPrefix + strings.TrimPrefix(resolved.Fragment, idPrefix)
	}
	return f.LinkRoot + resolved.String()
}
