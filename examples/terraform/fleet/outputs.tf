output "summary" {
  value = <<-TEXT
    The fleet of ${var.domain} is behind ${terraform_data.firewall.id}.
    %{for name, host in local.hosts~}
    ${host} answers at ${module.servers[name].address}.
    %{endfor~}
  TEXT
}
