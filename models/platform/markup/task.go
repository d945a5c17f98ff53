package markup

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
	"golang.org/x/net/html"

	"forge/models"
)

// Task is one checkbox of a task list.
type Task struct {
	Index   int // for ToggleTask
	Label   string
	Checked bool
}

// Tasks lists the checkboxes that source renders.
func (p *Parser) Tasks(source string) (tasks []Task) {
	root := buildTree(p.render(source, true))
	markTasks(root)
	for _, box := range elements(root, "input") {
		if index, err := strconv.Atoi(attr(box, "data-task")); err == nil {
			checked := slices.ContainsFunc(box.Attr, func(a html.Attribute) bool { return a.Key == "checked" })
			tasks = append(tasks, Task{index, attr(box, "aria-label"), checked})
		}
	}
	return tasks
}

// ToggleTask checks or clears one checkbox, and returns the otherwise unchanged source. index is the checkbox's
// data-task attribute. source must be the stored text, as cleaned by text.Body.
func (p *Parser) ToggleTask(source string, index int, checked bool) (string, error) {
	var tasks []*taskBox
	edited := []byte(source)
	if len(source) <= maxSourceBytes {
		_, tasks = p.syntaxTree(edited)
	}
	if index < 0 || index >= len(tasks) {
		return "", models.Conflict("The text has no such task. It may have been edited: look at it again.")
	}
	switch box := tasks[index]; {
	case box.IsChecked == checked:
	case checked:
		edited[box.mark] = 'x'
	default:
		edited[box.mark] = ' '
	}
	return string(edited), nil
}

// taskBox is a checkbox node that records its position in the source.
type taskBox struct {
	extast.TaskCheckBox
	index int
	mark  int // the offset of the character between the brackets
}

// taskParser differs from goldmark's in that it records the position, and does not treat the link [x](url) as a checkbox.
type taskParser struct{}

func (taskParser) Trigger() []byte { return []byte{'['} }

func (taskParser) Parse(parent ast.Node, block text.Reader, pc parser.Context) ast.Node {
	item := parent.Parent()
	if item == nil || item.Kind() != ast.KindListItem || item.FirstChild() != parent ||
		parent.HasChildren() || parent.Kind() == ast.KindHeading {
		return nil
	}
	line, rest := block.PeekLine()
	if len(line) < 3 || !strings.ContainsRune(" xX", rune(line[1])) || line[2] != ']' || len(line) > 3 && !util.IsSpace(line[3]) {
		return nil
	}
	block.Advance(len("[x]"))
	state := stateOf(pc)
	box := &taskBox{index: len(state.tasks), mark: rest.Start + 1}
	box.IsChecked = line[1] != ' '
	state.tasks = append(state.tasks, box)
	return box
}

type taskRenderer struct{}

func (taskRenderer) RegisterFuncs(registry renderer.NodeRendererFuncRegisterer) {
	registry.Register(extast.KindTaskCheckBox, func(out util.BufWriter, _ []byte, node ast.Node, entering bool) (ast.WalkStatus, error) {
		box, ok := node.(*taskBox)
		if !ok || !entering {
			return ast.WalkContinue, nil
		}
		checked := ""
		if box.IsChecked {
			checked = " checked"
		}
		_, err := fmt.Fprintf(out, `<input type="checkbox" class="task-list-item-checkbox" data-task="%d" disabled%s>`, box.index, checked)
		return ast.WalkContinue, err
	})
}

// markTasks labels each checkbox with the start of its item's text, and adds CSS classes to the item and its list.
func markTasks(root *html.Node) {
	for _, box := range elements(root, "input") {
		var label strings.Builder
		for node := box.NextSibling; node != nil && !isBlock(node); node = node.NextSibling {
			label.WriteString(textOf(node))
		}
		name := []rune(strings.Join(strings.Fields(label.String()), " "))
		setAttr(box, "aria-label", cmp.Or(string(name[:min(len(name), 100)]), "Task"))
		if item := closest(box, "li"); item != nil {
			setAttr(item, "class", "task-list-item")
			setAttr(item.Parent, "class", "contains-task-list")
		}
	}
}
