package account

import (
	"context"
	_ "embed"
	"strings"

	"forge/models/platform/urls"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

//go:embed alias.sh
var aliasScript string

func Alias(d *cli.Definition) cli.Action {
	d.About = `Run what it prints, once. Then "git forge issue list" works on the checkout's remote on this server, ` +
		`and your shell's quotes keep their meaning.`
	d.Example("alias | sh")
	return func(_ context.Context, c *cli.Call) error {
		c.Out.Line(output.Plain("git config --global alias.forge '!" + aliasFor(c.Site) + "'"))
		c.Out.Notef(`Once that line has run ("%s alias | sh"), try "git forge issue list" in a checkout.`, c.Program)
		return nil
	}
}

// aliasFor returns the script for one site, on one line and without its comments.
func aliasFor(site urls.Site) string {
	var words []string
	for line := range strings.Lines(aliasScript) {
		if !strings.HasPrefix(line, "#") {
			words = append(words, strings.Fields(line)...)
		}
	}
	addresses := strings.NewReplacer("@SSH_URL@", strings.TrimSuffix(site.SSH.String(), "/"), "@WEB_HOST@", site.Web.Host)
	return addresses.Replace(strings.Join(words, " "))
}
