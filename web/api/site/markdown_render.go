package site

import (
	"forge/models"
	"forge/models/platform/markup"
	"forge/models/platform/text"
	"forge/models/repos"
	"forge/web/api"
)

type markdownBody struct {
	Text    *string `json:"text"`
	Mode    string  `json:"mode"`
	Context string  `json:"context"`
}

// renderMarkdown never loads the repository that "context" names, so the response reveals nothing about that repository.
func renderMarkdown(c *api.Request, _ api.None, in markdownBody) (none api.None, err error) {
	if in.Text == nil {
		return none, models.Invalid(`The field "text" is required.`).On("text")
	}
	mode, err := api.OneOf("mode", in.Mode, "markdown", "gfm")
	if err != nil {
		return none, err
	}
	source, err := text.Body("text", *in.Text, c.Limits.BodyChars)
	if err != nil {
		return none, err
	}
	var where markup.Context
	if mode == "markdown" {
		where.File = &markup.File{}
	} else if in.Context != "" {
		owner, name := repos.SplitName(in.Context)
		if models.CheckName("context", owner) != nil || models.CheckRepoName(name) != nil {
			return none, models.Invalid("%.150q is not a repository. Write it like acme/api.", in.Context).On("context")
		}
		where.Repo = owner + "/" + name
	}
	return none, c.Text("text/html", c.Markup.Parse(source, where).HTML())
}
