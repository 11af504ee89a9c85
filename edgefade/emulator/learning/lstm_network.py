"""The PyTorch form of the forecaster in `controller.video.lstm`."""

import torch

from edgefade.controller.observation import Floats
from edgefade.controller.video.lstm import FEATURES, Forecaster

HIDDEN = 16
_BATCH_SERIES = 256
_LEARNING_RATE = 0.01


class Network(torch.nn.Module):
    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.lstm = torch.nn.LSTM(FEATURES, hidden)
        self.head = torch.nn.Linear(hidden, 1)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """[period, item] The logarithm of the next period's demand over the running mean."""
        outputs: torch.Tensor = self.head(self.lstm(inputs)[0])
        return outputs[..., 0]


class Learner:
    """Adam on batches of series, at a rate that falls to 0 over the given number of updates."""

    def __init__(
        self, inputs: Floats, usual: Floats, targets: Floats, updates: int, seed: int
    ) -> None:
        torch.manual_seed(seed)
        self.network = Network(HIDDEN)
        self._data = [torch.from_numpy(array).float() for array in (inputs, usual, targets)]
        self._optimizer = torch.optim.Adam(self.network.parameters(), lr=_LEARNING_RATE)
        self._schedule = torch.optim.lr_scheduler.CosineAnnealingLR(self._optimizer, updates)

    def update(self) -> None:
        batch = torch.randint(self._data[0].shape[1], (_BATCH_SERIES,))
        inputs, usual, targets = (tensor[:, batch] for tensor in self._data)
        log_forecast = usual.log() + self.network(inputs)
        # This loss is least at the expected demand, which is what a cache should rank by.
        loss = torch.nn.functional.poisson_nll_loss(log_forecast, targets)
        self._optimizer.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        self._optimizer.step()
        self._schedule.step()

    def forecaster(self) -> Forecaster:
        state = self.network.state_dict()
        return Forecaster({name: tensor.numpy().copy() for name, tensor in state.items()})
