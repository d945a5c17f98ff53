package account

import (
	"context"
	"strings"

	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// aliasScript connects the way git does to an SSH remote, so that the same
// host entry and key apply, and to SITE for any other. Only the remote's path
// is sent: the rest may hold a token. It has no single quote, since it is printed inside a pair.
const aliasScript = `!f() { ` +
	`r=$(git ls-remote --get-url 2>/dev/null); h=SITE; t=-T; ` +
	`case $r in ssh://*) r=${r#ssh://}; h=ssh://${r%%/*}; r=${r#*/};; http*://*) r=${r#*://*/};; ` +
	`*://*|/*|.*) r=;; *:*) h=${r%:*}; r=${r##*:};; *) r=;; esac; ` +
	`[ -t 0 ] && [ -t 1 ] && t="-t -o LogLevel=ERROR"; ` +
	`c=` + cli.AliasCommand + `$(git rev-parse --sq-quote "$r" "$@"); ` +
	`eval "${GIT_SSH_COMMAND:-$(git config core.sshCommand || echo ssh)} $t -o SendEnv=NO_COLOR -o SendEnv=FORGE_REPO -- \"\$h\" \"\$c\""; ` +
	`}; f`

// Alias defines "alias".
func Alias(d *cli.Definition) cli.Action {
	d.About = `Run what it prints, once. Then "git forge issue list" works on the remote of the checkout that you are in, ` +
		`and your shell's quotes keep their meaning.`
	d.Example("alias | sh")
	return func(_ context.Context, c *cli.Call) error {
		script := strings.Replace(aliasScript, "SITE", `"`+strings.TrimSuffix(c.Site.SSH.String(), "/")+`"`, 1)
		c.Out.Line(output.Plain("git config --global alias.forge '" + script + "'"))
		c.Out.Remarkf(`Once that line has run ("%s alias | sh"), try "git forge issue list" in a checkout.`, c.Program)
		return nil
	}
}
