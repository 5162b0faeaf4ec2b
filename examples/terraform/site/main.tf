# A web site on a few servers. This file has most forms of the language.

terraform {
  required_version = ">= 1.8"
  required_providers {
    text = { source = "example/text", version = "~> 2.0" }
  }
}

variable "servers" {
  type = map(object({
    size  = optional(number, 1)
    ports = list(number)
  }))
  description = <<-TEXT
    The servers, by their names.
      A line that is indented further stays so.
  TEXT
  default     = {}

  validation {
    condition = alltrue([
      for name, server in var.servers : length(server.ports) > 0 && !startswith(name, "-")
    ])
    error_message = "Each server needs a port."
  }
}

variable "domain" { default = "example.test" }
variable "is_public" {}

locals {
  // A blank line, a comment line or a tall value ends a column.
  a          = 1                    # one
  long_name  = -2.5                 # negative
  even_large = 1e3 /* a thousand */ # large
  # The next group.
  sum  = (local.a + local.long_name) * local.even_large % 7 - 1 / 2
  test = local.a >= 1 || local.a != 2 ? true : null


  ports   = distinct(flatten([for server in var.servers : server.ports]))
  by_size = { for name, server in var.servers : server.size => name... if server.size <= 4 }
  labels = merge({
    owner        = "web"
    "team-name"  = "platform",
    (var.domain) = "main"
    }, {
    tier : "front", zone : "a"
  })
  scheme = (var.is_public
    ? "https"
    : "http"
  )
  mixed = [
    80, 443,

    8080, # for tests
    # More may follow.
  ]
  short = [1, 2, ]
  empty = [
  ]
}

resource "terraform_data" "server" {
  for_each = var.servers
  input = {
    url    = "${local.scheme}://${each.key}.${var.domain}/$${kept}/100%"
    port   = max(each.value.ports...)
    banner = "%{if var.is_public~} open %{else}closed%{endif}"
    title  = provider::text::title(each.key)
  }

  lifecycle {
    ignore_changes = [input["url"]]
  }
}

output "hosts" {
  value = <<EOT
# Ports: ${join(", ", local.ports)}
%{for name, server in terraform_data.server~}
${name} = ${server.input.url} is not EOT
%{endfor~}
EOT
}

output "rest" {
  value = [
    values(terraform_data.server)[*].id, values(terraform_data.server).*.input,
    local.mixed.0, local.short[local.a], local.empty, local.labels, local.by_size,
    format("%d %s",
    local.sum, local.test),
  ]
}
