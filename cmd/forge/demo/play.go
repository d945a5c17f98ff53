package demo

import (
	"context"
	"embed"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"

	"forge/jobs"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/git"
	"forge/sshd/commands"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// story is the demo script. Each txtar section is a step: "-- ROLE: LINE --", followed by its standard input. ROLE picks the account.
// LINE is an SSH command, or a git-like action from player.step. The output of "keep COMMAND" replaces $KEPT in later lines.
//
//go:embed story/*.txtar
var story embed.FS

func play(ctx context.Context, services *core.Services, runner *jobs.Runner, cast map[string]access.Actor) error {
	chapters, err := story.ReadDir("story")
	if err != nil {
		return err
	}
	p := player{commands: commands.NewRunner(services, services.Log), checkout: checkout{services: services}}
	for _, chapter := range chapters {
		content, err := story.ReadFile(path.Join("story", chapter.Name()))
		if err != nil {
			return err
		}
		for _, step := range txtar.Parse(content).Files {
			part, line, _ := strings.Cut(step.Name, ": ")
			err := p.step(ctx, cast[part], line, string(step.Data))
			if err == nil {
				// Pending jobs run here, so that no worker is needed and each step sees the notifications of the previous one.
				err = runner.CatchUp(ctx)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", step.Name, err)
			}
		}
	}
	return nil
}

type player struct {
	commands *commands.Runner
	checkout checkout
	kept     string
}

func (p *player) step(ctx context.Context, actor access.Actor, line, input string) error {
	switch word, rest, _ := strings.Cut(line, " "); word {
	case "switch":
		return p.checkout.switchTo(ctx, actor, rest)
	case "write":
		p.checkout.staged[rest] = input
		return nil
	case "edit":
		return p.checkout.edit(ctx, rest, input)
	case "commit":
		return p.checkout.commit(ctx, actor, rest, input)
	case "tag":
		return p.checkout.push(ctx, actor, git.TagPrefix+rest)
	case "keep":
		var printed strings.Builder
		err := p.run(ctx, actor, rest, input, &printed)
		p.kept = strings.TrimSpace(printed.String())
		return err
	}
	return p.run(ctx, actor, strings.ReplaceAll(line, "$KEPT", p.kept), input, io.Discard)
}

func (p *player) run(ctx context.Context, actor access.Actor, line, input string, stdout io.Writer) error {
	out := output.New(stdout, io.Discard, nil)
	if err := p.commands.Run(ctx, cli.Request{Line: line, Actor: actor, Stdin: strings.NewReader(input), Out: out}); err != nil {
		return err
	}
	return out.Flush()
}
