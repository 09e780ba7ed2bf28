"""Muon (Jordan et al., 2024): momentum, made orthogonal, which trains small matrices quickly.

PyTorch's own works in bfloat16, which most processors only emulate.
"""

import torch
from torch import Tensor


class Muon(torch.optim.Optimizer):
    """With `like_adam`, steps are scaled to an Adam step, so that the two can share a rate."""

    def __init__(
        self,
        matrices: list[Tensor],
        weight_decay: float,
        momentum: float = 0.9,
        *,
        like_adam: bool = True,
    ) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay, "momentum": momentum})
        self._like_adam = like_adam

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix in group["params"]:
            velocity = self.state[matrix].setdefault("velocity", torch.zeros_like(matrix))
            velocity.mul_(group["momentum"]).add_(matrix.grad)
            update = _orthogonal(matrix.grad.add(velocity, alpha=group["momentum"]))
            matrix.mul_(1 - group["lr"] * group["weight_decay"])
            scale = 0.2 * max(matrix.shape) ** 0.5 if self._like_adam else 1
            matrix.add_(update, alpha=-group["lr"] * scale)


def _orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = matrix.addmm(
            gram.addmm(gram, gram, beta=-4.775, alpha=2.0315), matrix, beta=3.4445
        )
    return matrix
