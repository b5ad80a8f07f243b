// Command console is the smallest dispatch console: it shows an appliance's
// calls, and sends each line that is typed as a text to the selected group.
package main

import (
	"bufio"
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"

	paho "github.com/eclipse/paho.mqtt.golang"
)

func main() {
	broker := flag.String("broker", "mqtt://127.0.0.1:1883", "the broker")
	id := flag.String("id", "demo", "the appliance")
	flag.Parse()
	base := "tetragate/" + *id + "/"

	options := paho.NewClientOptions().AddBroker(*broker).SetOnConnectHandler(func(client paho.Client) {
		must(client.Subscribe(base+"event/call", 1, showCall))
		must(client.Subscribe(base+"response/send_text", 1, showResponse))
		fmt.Println("connected; type a text")
	})
	client := paho.NewClient(options)
	must(client.Connect())
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		request, _ := json.Marshal(map[string]string{"id": rand.Text(), "client": "example", "side": "both", "text": lines.Text()})
		must(client.Publish(base+"request/send_text", 1, false, request))
	}
}

func showCall(_ paho.Client, message paho.Message) {
	var event struct {
		Data struct {
			ID       int
			State    string
			From, To struct{ SSI int }
		}
	}
	if call := &event.Data; json.Unmarshal(message.Payload(), &event) == nil {
		fmt.Printf("call %d from %d to %d: %s\n", call.ID, call.From.SSI, call.To.SSI, call.State)
	}
}

func showResponse(_ paho.Client, message paho.Message) {
	var response struct{ Client, Status, Error string }
	if json.Unmarshal(message.Payload(), &response) == nil && response.Client == "example" {
		fmt.Println("text:", response.Status, response.Error)
	}
}

func must(token paho.Token) {
	if token.Wait(); token.Error() != nil {
		log.Fatal(token.Error())
	}
}
