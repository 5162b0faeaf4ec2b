# A module of several files, which share their names. `ppml lint` checks each name below.

locals {
  hosts = { for name, ports in var.servers : name => "${name}.${var.domain}" }
  ports = distinct(flatten(values(var.servers)))
}

data "terraform_remote_state" "network" {
  backend = "local"
}

module "servers" {
  source   = "./server"
  for_each = var.servers

  host  = local.hosts[each.key]
  ports = each.value
}

resource "terraform_data" "firewall" {
  input = {
    network = data.terraform_remote_state.network.outputs.id
    open    = local.ports
  }
  depends_on = [module.servers]

  lifecycle {
    ignore_changes = [input.network]
  }
}

moved {
  from = terraform_data.rules
  to   = terraform_data.firewall
}
