package main

import (
	"fmt"
	"io"
	"net/url"

	"forge/models/platform/urls"
)

const firstRunText = `
Forge has no accounts yet. The first one becomes its administrator. Make it in a browser:

  %s

or in another terminal, with your own name, address and organization
(if you have no SSH key, run ssh-keygen first):

  %s signup ada --email ada@example.com --create-org acme --setup-code %s

Then add this to ~/.ssh/config, and "ssh forge" shows what to do next:

%s
`

func printFirstRun(w io.Writer, site urls.Site, code string) {
	fmt.Fprintf(w, firstRunText, site.URL("/setup?code="+url.QueryEscape(code)), site.SSHCommand("new"), code, site.SSHConfig())
}
