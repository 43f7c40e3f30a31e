// Package ambitcalls makes the calls of a request, each session in a process of its own.
// It becomes a part of the module under test, so it uses nothing that an old go.mod forbids.
package ambitcalls

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"runtime"
	"sort"
	"strings"
	"time"
)

const (
	mostItems        = 200
	deepest          = 6
	longestText      = 4000
	mostLostSessions = 3
)

// Functions holds a package's functions by their numbers in the request, and constructors by name.
type Functions map[string]interface{}

type value struct {
	Bool  *bool
	Int   *int64
	Float *float64
	Text  *string
	List  *struct {
		Kind  string
		Items []value
	}
	Map *struct{ Entries [][2]value }
}

type call struct {
	Function  int
	Receiver  *value
	Arguments []value
}

type record struct {
	Session int    `json:"session"`
	Call    int    `json:"call"`
	Ending  string `json:"ending"`
	Text    string `json:"text"`
	Effects string `json:"effects"`
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// Main ends the process before any of the package's tests can run.
func Main(folder string, functions Functions) {
	if session := os.Getenv("AMBIT_CALLS"); session != "" {
		runSession(folder, session, functions)
		os.Exit(0)
	}
	var request struct {
		Sessions   []json.RawMessage
		CallTimeMs time.Duration `json:"call_time_ms"`
	}
	text, err := os.ReadFile(folder + "/request.json")
	must(err)
	must(json.Unmarshal(text, &request))
	lost := map[int]int{}
	for number, session := range request.Sessions {
		var calls []call
		if json.Unmarshal(session, &calls) != nil {
			continue
		}
		function := calls[0].Function
		if functions[fmt.Sprint(function)] == nil || lost[function] >= mostLostSessions {
			continue
		}
		child := exec.Command(os.Args[0])
		child.Env = append(os.Environ(), fmt.Sprint("AMBIT_CALLS=", number))
		child.Stdin = strings.NewReader(string(session))
		must(child.Start())
		timer := time.AfterFunc(request.CallTimeMs*time.Millisecond, func() { _ = child.Process.Kill() })
		if child.Wait() != nil {
			lost[function]++
		}
		timer.Stop()
	}
	os.Exit(0)
}

func runSession(folder, session string, functions Functions) {
	var calls []call
	must(json.NewDecoder(os.Stdin).Decode(&calls))
	log, err := os.OpenFile(folder+"/log.jsonl", os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0600)
	must(err)
	for place, one := range calls {
		answer := record{Call: place, Ending: "skipped"}
		must(json.Unmarshal([]byte(session), &answer.Session))
		functions.makeCall(one, &answer)
		must(json.NewEncoder(log).Encode(answer))
	}
}

func (functions Functions) makeCall(one call, answer *record) {
	hasStarted := false
	defer func() {
		if cause := recover(); cause != nil && hasStarted {
			answer.Ending, answer.Text = "raised", "a panic"
			if _, isAccident := cause.(runtime.Error); isAccident {
				answer.Ending = "crashed"
			}
		}
	}()
	given := one.Arguments
	if one.Receiver != nil {
		given = append([]value{*one.Receiver}, given...)
	}
	function := reflect.ValueOf(functions[fmt.Sprint(one.Function)])
	inputs := functions.inputs(function, given)
	before := showAll(inputs)
	hasStarted = true
	results := invoke(function, inputs)
	hasStarted = false
	for _, result := range results {
		if result.Type() == reflect.TypeOf((*error)(nil)).Elem() && !result.IsNil() {
			answer.Ending, answer.Text = "raised", "an error"
			return
		}
	}
	if after := showAll(inputs); after != before {
		answer.Effects = "leaves its inputs as " + after
	}
	answer.Ending, answer.Text = "returned", showAll(results)
}

func invoke(function reflect.Value, inputs []reflect.Value) []reflect.Value {
	if function.Type().IsVariadic() {
		return function.CallSlice(inputs)
	}
	return function.Call(inputs)
}

func (functions Functions) inputs(function reflect.Value, given []value) (inputs []reflect.Value) {
	for place, input := range given {
		inputs = append(inputs, functions.decode(input, function.Type().In(place)))
	}
	return inputs
}

func (functions Functions) decode(given value, kind reflect.Type) reflect.Value {
	made := reflect.New(kind).Elem()
	switch {
	case kind.Kind() == reflect.Ptr:
		return functions.decode(given, kind.Elem()).Addr()
	case given.Bool != nil:
		made.SetBool(*given.Bool)
	case given.Int != nil:
		made.Set(reflect.ValueOf(*given.Int).Convert(kind))
	case given.Float != nil:
		made.SetFloat(*given.Float)
	case given.Text != nil && kind.Kind() == reflect.Int32:
		made.SetInt(int64([]rune(*given.Text)[0]))
	case given.Text != nil:
		made.Set(reflect.ValueOf(*given.Text).Convert(kind))
	case given.Map != nil:
		for _, entry := range given.Map.Entries {
			field := made.FieldByName(*entry[0].Text)
			field.Set(functions.decode(entry[1], field.Type()))
		}
	case given.List.Kind != "":
		constructor := reflect.ValueOf(functions[given.List.Kind])
		made.Set(reflect.Indirect(invoke(constructor, functions.inputs(constructor, given.List.Items))[0]))
	default:
		for _, item := range given.List.Items {
			made.Set(reflect.Append(made, functions.decode(item, kind.Elem())))
		}
	}
	return made
}

func showAll(values []reflect.Value) string {
	var parts []string
	for _, one := range values {
		parts = append(parts, show(one, deepest))
	}
	text := []rune(strings.Join(parts, ", "))
	if len(text) > longestText {
		text = text[:longestText]
	}
	return string(text)
}

func show(shown reflect.Value, depth int) string {
	if depth == 0 {
		return "..."
	}
	var parts []string
	switch shown.Kind() {
	case reflect.Invalid:
		return "nil"
	case reflect.Ptr, reflect.Interface:
		return show(shown.Elem(), depth-1)
	case reflect.String:
		return fmt.Sprintf("%q", shown.String())
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return "<" + shown.Kind().String() + ">"
	case reflect.Slice, reflect.Array:
		for place := 0; place < shown.Len() && place < mostItems; place++ {
			parts = append(parts, show(shown.Index(place), depth-1))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case reflect.Map:
		for _, key := range shown.MapKeys() {
			parts = append(parts, show(key, depth-1)+": "+show(shown.MapIndex(key), depth-1))
		}
		sort.Strings(parts)
		return "{" + strings.Join(parts, ", ") + "}"
	case reflect.Struct:
		for place := 0; place < shown.NumField(); place++ {
			parts = append(parts, shown.Type().Field(place).Name+": "+show(shown.Field(place), depth-1))
		}
		return shown.Type().Name() + "{" + strings.Join(parts, ", ") + "}"
	}
	return fmt.Sprint(shown)
}
