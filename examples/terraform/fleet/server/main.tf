variable "host" {}
variable "ports" {}

resource "terraform_data" "listener" {
  count = length(var.ports)
  input = "${var.host}:${var.ports[count.index]}"
}

output "address" {
  value = terraform_data.listener[0].output
}
